// The facet for terms, truth values and collections: a list to tick.

import { fill, h, icon } from "../lib/dom.js";

const [FEW, MANY] = [6, 200];
const TRUTH = [
  { value: true, label: "Yes" },
  { value: false, label: "No" },
];

/** `change` gets the filter's members, or null for none. `labels` names values that no facet offers. */
export function choiceFacet({ title, type }, change, labels) {
  const isTruth = type === "Boolean";
  const name = { type: "search", placeholder: "Find", "aria-label": `Find in ${title}`, oninput: draw };
  const finder = h("input", name);
  const readable = h("input", { type: "checkbox", onchange: draw });
  const onlyReadable = h("label.check.hint", readable, "Only those that I can read");
  const list = h("div.options");
  const more = h("button.link.small", { type: "button", onclick: unfold });
  const all = h(
    "button.link.small",
    { type: "button", onclick: () => choose([...chosen, ...matches().map(valueIn)]) },
    "Select all",
  );
  const valueIn = ({ value }) => value;
  let [options, chosen, isUnfolded] = [[], [], false];

  function choose(values) {
    const unique = [...new Set(values)];
    if (!unique.length) change(null);
    else change(isTruth ? { booleanValue: unique.at(-1) } : { values: unique });
  }

  function unfold() {
    isUnfolded = !isUnfolded;
    draw();
  }

  function matches() {
    const part = finder.value.trim().toLowerCase();
    return options.filter(
      ({ label, access }) => label.toLowerCase().includes(part) && !(readable.checked && access === "List"),
    );
  }

  function option({ value, label, count, access }) {
    const onchange = ({ target }) =>
      choose(target.checked ? [...chosen, value] : chosen.filter((each) => each !== value));
    return h(
      count === 0 ? "label.check.muted" : "label.check",
      h("input", { type: "checkbox", value: String(value), checked: chosen.includes(value), onchange }),
      h("span.grow", label),
      access &&
        h(
          "span.muted",
          { title: `${access} access`, role: "img", "aria-label": `${access} access` },
          icon(access === "List" ? "lock" : access === "Read" ? "eye" : "pencil"),
        ),
      count !== undefined && h("span.hint.tally", count.toLocaleString("en")),
    );
  }

  function draw() {
    const found = matches();
    const most = isUnfolded || finder.value ? MANY : found.length === FEW + 1 ? FEW + 1 : FEW;
    const shown = found.filter(({ value }, place) => place < most || chosen.includes(value));
    const focused = list.contains(document.activeElement) && document.activeElement.value;
    const rest = found.length - shown.length;
    fill(
      list,
      shown.map(option),
      !shown.length && h("p.hint", "Nothing matches."),
      most === MANY && rest > 0 && h("p.hint", `Type to find the other ${rest}.`),
    );
    [...list.querySelectorAll("input")]
      .find(({ value }) => value === focused)
      ?.focus({ preventScroll: true });
    finder.hidden = options.length <= 10 && !finder.value;
    onlyReadable.hidden = !options.some(({ access }) => access === "List");
    more.hidden = Boolean(finder.value) || !(isUnfolded || rest);
    more.textContent = isUnfolded ? "Show fewer" : `Show ${rest} more`;
    all.hidden = !(isUnfolded || finder.value || readable.checked) || found.length < 2 || found.length > MANY;
  }

  function update(facet, filter) {
    chosen = filter?.values ?? ((filter?.booleanValue ?? null) === null ? [] : [filter.booleanValue]);
    const countOf = (value) => facet.values?.find((each) => each.value === value)?.count;
    const offered = isTruth
      ? TRUTH.map((each) => ({ ...each, count: countOf(each.value) }))
      : [...(facet.values ?? [])];
    for (const { value, label } of isTruth ? [] : offered) labels.set(value, label);
    // The commonest of a long list are the likeliest to be wanted.
    if (offered.length > FEW + 1) offered.sort((one, other) => (other.count ?? 0) - (one.count ?? 0));
    const absent = chosen.filter((value) => !offered.some((each) => each.value === value));
    const count = facet.name === "location" ? undefined : 0;
    options = [
      ...offered,
      ...absent.map((value) => ({ value, label: String(labels.get(value) ?? value), count })),
    ];
    draw();
    return options.some((each) => each.count !== 0);
  }

  return { element: h("div.choices", finder, onlyReadable, list, h("div.row", more, all)), update };
}
