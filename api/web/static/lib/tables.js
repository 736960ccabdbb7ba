// Sorting and filtering for rendered tables: `table[data-table]` with an id, and `th[data-sort]`.
// A cell sorts by its `data-value`, or else by its text. Controls with `data-filter="ID"` narrow the rows:
// by their text, or with `data-by="name"` by the row's `data-name`.

import { h } from "./dom.js";

const collator = new Intl.Collator(undefined, { numeric: true });
const orders = new Map();

function sort(table) {
  const { column, sign } = orders.get(table.id) ?? {};
  if (!sign) return;
  const key = ({ cells }) => cells[column].dataset.value ?? cells[column].textContent.trim();
  const [body] = table.tBodies;
  body.append(...[...body.rows].sort((one, other) => sign * collator.compare(key(one), key(other))));
  for (const header of table.tHead.rows[0].cells) {
    header.ariaSort = header.cellIndex === column ? (sign > 0 ? "ascending" : "descending") : null;
  }
}

function narrow(table) {
  const controls = [...document.querySelectorAll(`[data-filter="${table.id}"]`)].filter(({ value }) => value);
  const matches = (row, { dataset, value }) =>
    dataset.by
      ? row.dataset[dataset.by] === value
      : (row.dataset.text ?? row.textContent).toLowerCase().includes(value.trim().toLowerCase());
  const rows = [...table.tBodies[0].rows];
  for (const row of rows) row.hidden = !controls.every((control) => matches(row, control));
  table.deleteTFoot();
  if (rows.length && rows.every((row) => row.hidden)) {
    table
      .createTFoot()
      .append(h("tr", h("td.nothing", { colspan: rows[0].cells.length }, "Nothing matches.")));
  }
}

export function enliven(table) {
  for (const header of table.querySelectorAll("th[data-sort]:not(:has(button))")) {
    const onclick = () => {
      orders.set(table.id, { column: header.cellIndex, sign: header.ariaSort === "ascending" ? -1 : 1 });
      sort(table);
    };
    header.append(h("button.sorter", { type: "button", onclick }, [...header.childNodes]));
  }
  sort(table);
  narrow(table);
}

document.addEventListener("input", ({ target }) => {
  const table = target.dataset.filter && document.getElementById(target.dataset.filter);
  if (table) narrow(table);
});
