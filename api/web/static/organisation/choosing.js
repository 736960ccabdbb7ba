// Choosing one person or workspace out of many.

import { fill, h, icon } from "../lib/dom.js";

const SHOWN = 30;

/** For a form, in which the choice's IRI is `iri`. A candidate is `{ iri, name, detail }`. */
export function chooser(candidates, label, onchoose = () => {}) {
  const list = h("div.stack.tight.candidates", { role: "radiogroup", "aria-label": "Matches" });
  const option = (each, _, matches) =>
    h(
      "label.choice",
      h("input", {
        type: "radio",
        name: "iri",
        value: each.iri,
        required: true,
        checked: matches.length === 1,
        onchange: () => onchoose(each),
      }),
      h("span", each.name),
      h("span.hint", each.is_team ? `Workspace${each.detail && ` · ${each.detail}`}` : each.detail),
    );
  function narrow() {
    const wanted = input.value.trim().toLowerCase();
    const matches = candidates.filter(({ name, detail }) =>
      `${name} ${detail}`.toLowerCase().includes(wanted),
    );
    const rest = matches.length > SHOWN && h("p.hint", "Type more of the name to see others.");
    fill(
      list,
      matches.slice(0, SHOWN).map(option),
      rest,
      !matches.length && h("p.muted", "No one else matches."),
    );
    input.setCustomValidity(matches.length ? "" : "No one else matches.");
    onchoose(matches.length === 1 ? matches[0] : null);
  }
  const input = h("input", {
    type: "search",
    "aria-label": label,
    placeholder: label,
    autocomplete: "off",
    oninput: narrow,
  });
  narrow();
  return [h("label.search.whole", icon("search"), input), list];
}
