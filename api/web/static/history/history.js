// The history of a file, folder, workspace or entity, in any element of any page.

import { fragment } from "../lib/api.js";
import { fill, h, notice, spinner } from "../lib/dom.js";
import { actions } from "../lib/page.js";
import { restore } from "./moments.js";

/** `onrestored()` is for the page of a file or folder, which is all that can be restored. */
export async function showHistory(element, subject, onrestored) {
  const page = (before) => fragment("/history", { query: { subject, before } });
  const holder = h("div.history", spinner());
  fill(element, holder);
  const handlers = {
    async older({ before }, button) {
      if (button.ariaBusy) return;
      button.ariaBusy = "true";
      const older = await page(before).finally(() => button.removeAttribute("aria-busy"));
      const first = older.firstElementChild;
      button.parentElement.replaceWith(older);
      first?.setAttribute("tabindex", "-1");
      first?.focus({ preventScroll: true });
    },
    async restore({ path, moment, time }) {
      if (await restore(path.split("/"), moment, time)) await onrestored();
    },
  };
  actions(handlers, holder);
  fill(holder, await page().catch((error) => notice("warning", error.message)));
}
