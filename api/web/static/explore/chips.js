// The filters in use, each of which can be taken off.

import { fill, h, icon } from "../lib/dom.js";
import { excluded } from "./range.js";
import { applies, ownerOf } from "./state.js";

/** The heading of a field, which names its view unless that is the one shown. */
export function titleOf(source, field, view) {
  if (field === "location") return "In";
  const owner = source.view(ownerOf(field, view));
  const column = owner?.columns.find(({ name }) => name === field);
  if (!column) return field;
  if (field === owner.name) return owner === view ? column.title : owner.title;
  return owner === view ? column.title : `${owner.title} › ${column.title}`;
}

function wording({ values, prefix, min, max, booleanValue }, labels) {
  if (values?.length)
    return values.length > 3
      ? `${values.length} values`
      : values.map((each) => labels.get(each) ?? each).join(", ");
  if (prefix) return `contains “${prefix}”`;
  const [low, high, truth] = [min, max, booleanValue].map((each) => each ?? null);
  if (truth !== null) return ["true", "t"].includes(String(truth)) ? "Yes" : "No";
  const [above, below] = [excluded(low, "min"), excluded(high, "max")];
  if (low !== null && high !== null && above === null && below === null) return `${low} to ${high}`;
  const ends = [
    low !== null && (above === null ? `from ${low}` : `above ${above}`),
    high !== null && (below === null ? `up to ${high}` : `below ${below}`),
  ];
  return ends.filter(Boolean).join(", ") || "any";
}

export function showChips(element, source, { view: name, filters }, setFilters) {
  const view = source.view(name);
  const chips = filters.map((filter) => {
    const isUsed = applies(filter, view);
    const text = `${titleOf(source, filter.field, view)}: ${wording(filter, source.labels)}`;
    const onclick = () => setFilters(filters.filter((each) => each !== filter));
    return h(
      isUsed ? "li.chip.accent" : "li.chip.partial",
      h("span.truncate", { title: text }, text),
      !isUsed && h("span.share", `not used for ${view.title}`),
      h("button", { type: "button", "aria-label": `Remove the filter ${text}`, onclick }, icon("x")),
    );
  });
  const clear = h(
    "li",
    h("button.button.quiet.small", { type: "button", onclick: () => setFilters([]) }, "Clear all"),
  );
  fill(element, chips, clear).hidden = !filters.length;
}
