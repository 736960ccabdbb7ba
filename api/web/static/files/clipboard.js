// What was cut or copied. It lasts as long as the browser's tab, across collections.

/** `{ method, from, items }`, or null. */
export function clipboard(user) {
  return JSON.parse(sessionStorage.getItem(`clipboard ${user}`));
}

export function setClipboard(user, content) {
  try {
    sessionStorage.setItem(`clipboard ${user}`, JSON.stringify(content));
  } catch {
    throw new Error("These are more than the browser can remember. Select fewer, or take the folder itself.");
  }
}
