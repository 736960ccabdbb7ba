// The form that the model's shapes make. It sends only the fields that were changed, in one write.

import { api, request } from "../lib/api.js";
import { ask, toast } from "../lib/dialogs.js";
import { h } from "../lib/dom.js";
import { counted } from "../lib/format.js";
import { Editor } from "./editor.js";
import { Unfit, withoutLabel } from "./terms.js";

const NOTHING = [{ "@id": "https://fairspace.nl/ontology#nil" }];
const FRIENDLIER = { "Duplicate label": "Another one has this label already." };
const MEND = "Nothing was saved. See the marked fields.";

/** Resolves to whether they were saved. */
export async function editMetadata(iris) {
  const { subjects, fields, directories } = await api("POST", "/metadata/form", { json: { iris } });
  const editors = fields.map((field) => new Editor(field));
  const many = subjects.length > 1;
  const saved = await openForm({
    title: `Edit ${many ? counted(subjects.length, "item") : subjects[0].label}`,
    intro: many
      ? `Changes go to ${listed(subjects)}. Whatever you leave alone stays as it is for each.`
      : directories > 1 && `${directories} directories share this. A new label renames them all.`,
    editors,
    action: () => save(editors, subjects, readAll(editors)),
  });
  if (saved) toast("Saved.");
  return saved;
}

/** Resolves to the new entity's IRI, or to false. */
export async function createEntity(type, name) {
  const { fields, freshIri } = await api("POST", "/metadata/form", { json: { type } });
  const hint = "Its identifier for good. Leave this empty to have one made.";
  const own = {
    predicate: "@id",
    name: "IRI",
    hint,
    input: "iri",
    least: 0,
    most: 1,
    longest: null,
    values: [[]],
  };
  const editors = [...fields, own].map((field) => new Editor(field));
  async function action() {
    const changes = readAll(editors);
    const iri = changes.pop().get(0)?.[0]["@id"] ?? freshIri;
    if (iri !== freshIri && (await isTaken(iri))) refuse(editors, [[editors.at(-1), "This IRI is in use."]]);
    await save(editors, [{ iri, type }], changes);
    return iri;
  }
  return openForm({ title: `New ${name}`, confirm: "Create", editors, action });
}

async function isTaken(subject) {
  const options = { query: { subject }, headers: { Accept: "application/n-triples" } };
  return (await (await request("GET", "/api/metadata/", options)).text()).trim() !== "";
}

function listed(subjects) {
  const names = subjects.slice(0, 3).map(({ label }) => label);
  return new Intl.ListFormat("en-GB").format(
    subjects.length > 3 ? [...names, `${subjects.length - 3} more`] : names,
  );
}

async function openForm({ intro, editors, ...options }) {
  const grid = h(
    "div.metadata-form",
    editors.map(({ element }) => element),
  );
  const answer = ask({ ...options, body: [intro && h("p.muted", intro), grid], wide: editors.length > 3 });
  const [form, dialog] = [grid.closest("form"), grid.closest("dialog")];
  form.noValidate = true;
  grid.querySelector("input, select, textarea")?.focus();
  const isChanged = () => editors.some((each) => each.isChanged);
  const warn = (event) => isChanged() && event.preventDefault();
  async function confirmLeaving(event) {
    if (event.defaultPrevented || !isChanged()) return;
    event.preventDefault();
    const question = { title: "Discard your changes?", body: "They have not been saved." };
    if (await ask({ ...question, confirm: "Discard", danger: true })) dialog.close();
  }
  addEventListener("beforeunload", warn);
  dialog.addEventListener("cancel", confirmLeaving);
  // A browser lets a page refuse only the first Escape, so the key is taken before it counts.
  dialog.addEventListener("keydown", (event) => event.key === "Escape" && confirmLeaving(event));
  return answer.finally(() => removeEventListener("beforeunload", warn));
}

function readAll(editors) {
  const problems = [];
  const changes = editors.map((editor) => {
    try {
      editor.complain([]);
      return editor.read();
    } catch (error) {
      if (!(error instanceof Unfit)) throw error;
      return problems.push([editor, error.message]);
    }
  });
  if (problems.length) refuse(editors, problems);
  return changes;
}

/** `problems` are pairs of an editor, if there is one for it, and a message. */
function refuse(editors, problems) {
  const messagesOf = (editor) => [
    ...new Set(problems.filter(([at]) => at === editor).map(([, text]) => text)),
  ];
  for (const editor of editors) editor.complain(messagesOf(editor).slice(0, 5));
  editors[0]?.element.parentElement.querySelector("[aria-invalid]")?.focus();
  const general = messagesOf(undefined).slice(0, 5);
  throw new Error(general.length ? ["Nothing was saved.", ...general].join("\n") : MEND);
}

async function save(editors, subjects, changes) {
  const nodes = subjects.map(({ iri, type }, at) => {
    const said = changes
      .map((changed, place) => [editors[place].predicate, changed.get(at)])
      .filter(([, values]) => values)
      .map(([predicate, values]) => [predicate, values.length ? values.map(withoutLabel) : NOTHING]);
    return (said.length || type) && { "@id": iri, "@type": type, ...Object.fromEntries(said) };
  });
  if (!nodes.some(Boolean)) return;
  const headers = { "Content-Type": "application/ld+json" };
  try {
    await api("PATCH", "/api/metadata/", { json: nodes.filter(Boolean), headers });
  } catch (error) {
    if (error.status === 403 && subjects.some(({ iri }) => iri === error.message)) {
      throw new Error(`Access denied: you can no longer change ${error.message}.`);
    }
    if (!error.details?.length) throw error;
    const placed = error.details.map(({ subject, predicate, message }) => {
      const own = subjects.find(({ iri }) => iri === subject);
      const whose = own && subjects.length === 1 ? "" : `${own?.label ?? subject}: `;
      return [
        own && editors.find((each) => each.predicate === predicate),
        whose + (FRIENDLIER[message] ?? message),
      ];
    });
    refuse(editors, placed);
  }
}
