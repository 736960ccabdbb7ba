// The rows of a view.

import { url } from "../lib/api.js";
import { dialog } from "../lib/dialogs.js";
import { h, icon } from "../lib/dom.js";
import { moment } from "../lib/format.js";
import "../metadata/peek.js";
import { titleOf } from "./chips.js";
import { ownerOf } from "./state.js";

const IN_A_CELL = 3;
/** The display index of a column that was given none. */
const LAST = 2 ** 31 - 1;
const SIZES = [10, 25, 50, 100, 250];

export function allColumns(view) {
  const rank = ({ name, displayIndex }) => (name === view.name ? -Infinity : (displayIndex ?? LAST));
  return view.columns.toSorted((one, other) => rank(one) - rank(other));
}

/** Unless chosen: the view's own, the names of what it links to, and whatever the model gave a place. */
export function shownColumns(view, chosen) {
  const isUsual = ({ name, displayIndex }) =>
    ownerOf(name, view) === view.name || ownerOf(name) === name || displayIndex < LAST;
  return allColumns(view).filter(
    (each) => each.name === view.name || (chosen ? chosen.includes(each.name) : isUsual(each)),
  );
}

export function textOf({ type }, { label, value }) {
  const text = String(label ?? value);
  if (type === "Boolean") return ["t", "true"].includes(text) ? "Yes" : "No";
  if (type !== "Date" || Number.isNaN(Date.parse(text))) return text;
  return text.endsWith("T00:00:00Z") ? text.slice(0, 10) : moment(text);
}

function shown(source, column, cell) {
  const [text, iri] = [textOf(column, cell), cell.value];
  if (column.type === "Link" && /^https?:\/\//i.test(iri)) {
    return h("a", { href: iri, target: "_blank", rel: "noopener noreferrer" }, text);
  }
  if (column.type !== "Identifier" || source.isExternal) return text;
  return h("a", { href: url("/metadata", { iri }), "data-peek": iri }, text);
}

function cell(source, column, cells = []) {
  const lines = cells.map((each) => h("div", shown(source, column, each)));
  const rest = lines.length > IN_A_CELL ? lines.splice(IN_A_CELL - 1) : [];
  const more = rest.length > 0 && h("details", h("summary.hint", `${rest.length} more`), rest);
  const isLong = cells.some(({ label }) => label?.length > 40);
  return h(column.type === "Number" ? "td.number" : isLong ? "td.long" : "td", lines, more);
}

/** An external source's row is shown with all its columns, since its model is not ours. */
function showRow(source, view, row) {
  const [{ label, value }] = row[view.name];
  const facts = allColumns(view)
    .filter(({ name }) => name !== view.name && row[name]?.length)
    .map((column) => [
      h("dt", titleOf(source, column.name, view)),
      h(
        "dd",
        row[column.name].map((each) => h("div", shown(source, column, each))),
      ),
    ]);
  const query = new URLSearchParams({
    view: view.name,
    filters: JSON.stringify([{ field: view.name, values: [value] }]),
  });
  const link = { type: "button", "data-copy": `${location.origin}${location.pathname}?${query}` };
  const body = [
    h("dl.facts", facts),
    h("code.hint.selectable", value),
    h("div.row", h("button.button", link, icon("link"), "Copy link")),
  ];
  dialog({ title: label ?? value, body });
}

function header(source, view, column, { sort }, go) {
  const title = titleOf(source, column.name, view);
  const tag = column.type === "Number" ? "th.number" : "th";
  if (source.isPlain || ownerOf(column.name) !== view.name) return h(tag, title);
  const order = sort === column.name ? "ascending" : sort === `-${column.name}` ? "descending" : null;
  const next = order === "descending" ? null : order ? `-${column.name}` : column.name;
  const sorter = { type: "button", id: `sort-${column.name}`, onclick: () => go({ sort: next }) };
  return h(tag, { "aria-sort": order }, h("button.sorter", sorter, title));
}

/** `ticked` holds rows by IRI, from any page. `onTick` is called when it changes. */
export function table(source, state, rows, { go, ticked, onTick }) {
  const view = source.view(state.view);
  const [first, ...others] = shownColumns(view, state.columns);
  const iriOf = (row) => row[view.name][0].value;
  const boxes = [];

  function tick(some, on) {
    for (const row of some) on ? ticked.set(iriOf(row), row) : ticked.delete(iriOf(row));
    for (const [index, box] of boxes.entries()) {
      box.checked = ticked.has(iriOf(rows[index]));
      box.closest("tr").classList.toggle("selected", box.checked);
    }
    every.checked = boxes.every((box) => box.checked);
    every.indeterminate = !every.checked && boxes.some((box) => box.checked);
    onTick();
  }

  const box = (label, some) =>
    h("input", {
      type: "checkbox",
      "aria-label": label,
      onchange: ({ target }) => tick(some, target.checked),
    });
  const every = box("Select this page", rows);
  const body = rows.map((row) => {
    const [own] = row[view.name];
    const opener = source.isExternal
      ? h("button.link", { type: "button", onclick: () => showRow(source, view, row) }, textOf(first, own))
      : shown(source, first, own);
    boxes.push(box(`Select ${textOf(first, own)}`, [row]));
    const onclick = ({ target }) =>
      target.closest("a, button, input, summary, .fit") || String(getSelection()) || opener.click();
    const cells = others.map((column) => cell(source, column, row[column.name]));
    return h("tr", { onclick }, h("td.fit", boxes.at(-1)), h("th", { scope: "row" }, opener), cells);
  });
  const head = [first, ...others].map((column) => header(source, view, column, state, go));
  const element = h("table.table.rows", h("thead", h("tr", h("th.fit", every), head)), h("tbody", body));
  tick([], false);
  return h("div.table-wrap", element);
}

export function pager(source, { page, size }, count, hasNext, go) {
  const sizes = [...new Set([...SIZES.filter((each) => each <= source.mostRows), size])].sort(
    (one, other) => one - other,
  );
  const options = sizes.map((each) => h("option", { selected: each === size }, each));
  const chooser = h(
    "select",
    { id: "page-size", onchange: () => go({ size: Number(chooser.value) }, true) },
    options,
  );
  const step = (id, content, to, isOpen) =>
    h(
      "button.button",
      { id, type: "button", "aria-disabled": !isOpen, onclick: () => isOpen && go({ page: to }) },
      content,
    );
  const before = (page - 1) * size;
  return h(
    "nav.toolbar",
    { "aria-label": "Pages" },
    h("label.row.muted", "Rows", chooser),
    h(
      "span.muted.push",
      count > 0 && `${(before + 1).toLocaleString("en")}–${(before + count).toLocaleString("en")}`,
    ),
    step("previous", [icon("chevron-left"), "Previous"], page - 1, page > 1),
    step("next", ["Next", icon("chevron-right")], page + 1, hasNext),
  );
}
