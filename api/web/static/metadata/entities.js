// The list of one class's entities.

import { url } from "../lib/api.js";
import { attempt } from "../lib/dialogs.js";
import { debounced, pageData } from "../lib/dom.js";
import { actions, refresh } from "../lib/page.js";
import { createEntity } from "./form.js";
import "./peek.js";
import { openSpreadsheetUpload } from "./spreadsheet.js";

const { type, name } = pageData();

actions({
  async create() {
    const iri = await createEntity(type, name);
    if (iri) location.assign(url("/metadata", { iri }));
  },
  upload: () => openSpreadsheetUpload({ type, onDone: refresh }),
});

const form = document.getElementById("narrowing");
let turn = Promise.resolve();

/** One after another, so that a slow answer cannot overtake a later one. */
function narrow() {
  history.replaceState(null, "", url("/entities", Object.fromEntries(new FormData(form))));
  turn = turn.then(() => attempt(refresh));
}

form.addEventListener("input", debounced(narrow));
form.addEventListener("submit", (event) => event.preventDefault());
document.querySelector("#classes [aria-current]").scrollIntoView({ block: "nearest", inline: "center" });
