// What was cut or copied. It lasts as long as the browser's tab, across collections.

import { stored } from "../lib/stored.js";

/** `{ method, from, items }`, or null. */
export function clipboard(user) {
  return stored(`clipboard ${user}`, "sessionStorage");
}

export function setClipboard(user, content) {
  try {
    sessionStorage.setItem(`clipboard ${user}`, JSON.stringify(content));
  } catch {
    throw new Error("These are more than the browser can remember. Select fewer, or take the folder itself.");
  }
}
