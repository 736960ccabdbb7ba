// Bringing a rendered page to life.

import { fragment, root } from "./api.js";
import { attempt } from "./dialogs.js";

/** A click on `data-action="name"` calls `handlers.name(element.dataset, element)`, and shows its failure. */
export function actions(handlers, within = document) {
  within.addEventListener("click", (event) => {
    const element = event.target.closest("[data-action]");
    const handler = handlers[element?.dataset.action];
    if (handler) attempt(() => handler(element.dataset, element));
  });
}

/** Renders the page again, and takes over its data and each element that has `data-live` and an id. */
export async function refresh() {
  const fresh = await fragment(location.pathname.slice(root.length) + location.search);
  const focused = document.activeElement.id;
  for (const old of document.querySelectorAll("[data-live], #crumbs, #page-data")) {
    old.replaceWith(fresh.getElementById(old.id) ?? "");
  }
  if (focused) document.getElementById(focused)?.focus();
  document.dispatchEvent(new Event("refreshed"));
}
