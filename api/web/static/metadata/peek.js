// A link with `data-peek="IRI"` shows that thing in a pop-up. With a modifier key it stays a link.

import { fragment } from "../lib/api.js";
import { attempt, dialog } from "../lib/dialogs.js";

let shown = null;

async function peek(iri, asOf) {
  const body = (await fragment("/metadata/peek", { query: { iri, asOf } })).firstElementChild;
  if (asOf) body.dataset.asOf = asOf;
  shown?.close();
  shown = dialog({ title: body.dataset.title, body });
}

addEventListener("click", (event) => {
  const link = event.target.closest("a[data-peek]");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  attempt(() => peek(link.dataset.peek, link.closest("[data-as-of]")?.dataset.asOf));
});
