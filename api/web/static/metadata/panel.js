// The metadata of one thing or several, in any element of any page.

import { fragment } from "../lib/api.js";
import { attempt } from "../lib/dialogs.js";
import { fill, h, icon, notice, spinner } from "../lib/dom.js";
import { counted } from "../lib/format.js";
import { editMetadata } from "./form.js";
import "./peek.js";

/** The server's limit for one card. */
const MOST = 1000;
const loading = new WeakMap();

/**
 * Fills the element, and may be called again for another selection. `writable: false` hides the button for
 * editing, as does `asOf`, a position or a time. After a change the element gets the event "described".
 */
export async function showMetadata(element, { iris, writable = true, asOf = null }) {
  loading.get(element)?.abort();
  element.inert = false;
  if (!iris.length) return fill(element);
  if (iris.length > MOST) {
    return fill(
      element,
      h("p.muted", `To describe more than ${counted(MOST, "item")}, upload a spreadsheet.`),
    );
  }
  const { signal } = loading.set(element, new AbortController()).get(element);
  // What is there is of another selection, and must not be edited in the meantime.
  element.inert = true;
  const slow = setTimeout(() => signal.aborted || fill(element, spinner()), 300);
  let content;
  try {
    const json = { iris, asOf: asOf ? String(asOf) : null };
    content = (await fragment("/metadata/card", { method: "POST", json, signal })).firstElementChild;
    if (asOf) content.dataset.asOf = asOf;
    else if (writable && "writable" in content.dataset) content.append(editButton(element, iris));
  } catch (error) {
    content = notice("warning", error.message);
  }
  clearTimeout(slow);
  if (signal.aborted) return;
  element.inert = false;
  fill(element, content);
}

function editButton(element, iris) {
  async function edit() {
    if (!(await editMetadata(iris))) return;
    await showMetadata(element, { iris });
    element.querySelector(".edit")?.focus();
    element.dispatchEvent(new Event("described", { bubbles: true }));
  }
  const label = iris.length > 1 ? `Edit metadata of ${counted(iris.length, "item")}` : "Edit metadata";
  return h(
    "button.button.small.edit",
    { type: "button", onclick: () => attempt(edit) },
    icon("pencil"),
    label,
  );
}
