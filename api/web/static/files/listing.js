// A sortable list of items of any length, with a selection. Only the rows in view are elements.
// An item is `{ name, folder, size, modified, deleted }`, and its name tells it from the others.

import { fill, h, icon } from "../lib/dom.js";
import { counted, size, when } from "../lib/format.js";
import { pictureOf } from "./kinds.js";

/** In pixels, as in the stylesheet. */
const ROW = 40;
const SPARE_ROWS = 8;

/** Sorts `run2` before `run10`. Comparing these is several times faster than `Intl.Collator`. */
function sortKey(name) {
  const plain = name.toLowerCase().normalize("NFD").replace(/\p{M}/gu, "");
  return plain.replace(/0*(\d+)/g, (_, digits) => `0${String.fromCharCode(digits.length)}${digits}`);
}

export const FILE_COLUMNS = [
  {
    label: "Size",
    value: (item) => item.size ?? -1,
    show: (item) => !item.folder && item.size !== null && size(item.size),
  },
  {
    label: "Modified",
    value: (item) => item.modified ?? 0,
    show: (item) => item.modified && when(item.modified),
  },
];

export class Listing {
  /** Those that pass the filter, in order. */
  shown = [];
  #items = [];
  #selected = new Set();
  #rows = new Map();
  #passes = () => true;
  #order = { column: 0, sign: 1 };
  #cursor = 0;
  #anchor = 0;

  /**
   * `href(item)` is where an item leads, if anywhere. `tools(items)` are the buttons for a selection, and
   * `blank()` is shown for no rows. `onselect(items)` tells of changes. `signal` ends the listing's life.
   */
  constructor(options) {
    this.options = { columns: FILE_COLUMNS, picture: pictureOf, tools: () => [], ...options };
    this.columns = [{ label: "Name", value: (item) => item.key }, ...this.options.columns];
    this.all = h("input", {
      type: "checkbox",
      "aria-label": "Select all",
      onchange: () => this.select(this.all.checked ? this.shown : []),
    });
    this.headers = this.columns.map(({ label }, column) =>
      h("div", { role: "columnheader" }, h("button.sorter", { onclick: () => this.#sortBy(column) }, label)),
    );
    this.status = h("span.muted", { role: "status" });
    this.tools = h("div.row.push");
    this.body = h("div.listing-body", { role: "rowgroup" });
    this.blank = h("div");
    this.grid = h(
      "div.listing-grid",
      { role: "grid", tabindex: 0, "aria-label": "Items", "aria-multiselectable": true },
      h(
        "div.listing-row.listing-head",
        { role: "row", "aria-rowindex": 1 },
        h("div", { role: "columnheader" }, this.all),
        this.headers,
      ),
      this.body,
    );
    this.bar = h("div.listing-bar", this.status, this.tools);
    this.element = h("div.listing.card", this.bar, this.grid, this.blank);
    this.grid.addEventListener("keydown", (event) => event.target === this.grid && this.#press(event));
    this.body.addEventListener("click", (event) => this.#click(event));
    this.body.addEventListener("dblclick", ({ target }) => target.closest("input, a") || this.#open());
    for (const name of ["scroll", "resize"])
      addEventListener(name, () => this.#draw(), { signal: options.signal });
  }

  /** The selected items. Those that the filter hides are never among them. */
  get selection() {
    return this.#selected.size ? this.shown.filter((item) => this.#selected.has(item.name)) : [];
  }

  itemAt(element) {
    return this.shown[element.closest("[data-index]")?.dataset.index];
  }

  /** `complete` is false while more are on their way. */
  setItems(items, complete = true) {
    for (const item of items) item.key ??= sortKey(item.name);
    this.#items = [...items];
    this.all.disabled = !complete;
    this.#sort();
  }

  setFilter(passes) {
    this.#passes = passes;
    this.#narrow();
  }

  select(items) {
    this.#selected = new Set(items.map((item) => item.name));
    this.#changed();
  }

  /** Selects the item of this name, and scrolls to it. */
  reveal(name) {
    const index = this.shown.findIndex((item) => item.name === name);
    if (index < 0) return;
    this.#anchor = index;
    this.#moveTo(index, innerHeight / 3);
    this.select([this.shown[index]]);
  }

  #sortBy(column) {
    this.#order = { column, sign: this.#order.column === column ? -this.#order.sign : 1 };
    this.#sort();
  }

  #sort() {
    const { column, sign } = this.#order;
    const { value } = this.columns[column];
    const compare = (one, other) => (one < other ? -1 : one > other ? 1 : 0);
    this.#items.sort(
      (one, other) =>
        other.folder - one.folder || sign * compare(value(one), value(other)) || compare(one.key, other.key),
    );
    this.headers.forEach((header, index) => {
      header.ariaSort = index === column ? (sign > 0 ? "ascending" : "descending") : null;
    });
    this.#narrow();
  }

  #narrow() {
    const current = this.shown[this.#cursor]?.name;
    this.shown = this.#items.filter(this.#passes);
    const found = this.#selected.size ? this.shown.findIndex((item) => item.name === current) : -1;
    this.#cursor = this.#anchor = Math.max(
      0,
      found < 0 ? Math.min(this.#cursor, this.shown.length - 1) : found,
    );
    this.body.style.height = `${this.shown.length * ROW}px`;
    this.grid.ariaRowCount = this.shown.length + 1;
    this.grid.hidden = !this.shown.length;
    fill(this.blank, !this.shown.length && !this.all.disabled && this.options.blank());
    this.#rows.clear();
    fill(this.body);
    this.select(this.selection);
  }

  #changed() {
    const { selection, shown } = this;
    this.all.checked = selection.length > 0 && selection.length === shown.length;
    this.all.indeterminate = selection.length > 0 && !this.all.checked;
    const folders = shown.reduce((count, item) => count + item.folder, 0);
    const kinds = [
      folders && counted(folders, "folder"),
      shown.length > folders && counted(shown.length - folders, "file"),
    ];
    const total = kinds.filter(Boolean).join(", ") || "No items";
    const loading = this.all.disabled && [" so far ", icon("loader-circle", "spin")];
    fill(
      this.status,
      selection.length ? h("strong", `${selection.length.toLocaleString("en")} selected`) : [total, loading],
    );
    fill(this.tools, selection.length > 0 && this.options.tools(selection));
    this.#draw();
    this.options.onselect(selection);
  }

  #draw() {
    const top = -this.body.getBoundingClientRect().top;
    const first = Math.max(0, Math.floor(top / ROW) - SPARE_ROWS);
    const end = Math.min(this.shown.length, Math.ceil((top + innerHeight) / ROW) + SPARE_ROWS);
    for (const [index, row] of this.#rows) {
      if ((index < first || index >= end) && index !== this.#cursor) {
        row.remove();
        this.#rows.delete(index);
      }
    }
    for (let index = first; index < end; index++) if (!this.#rows.has(index)) this.#add(index);
    if (this.shown.length && !this.#rows.has(this.#cursor)) this.#add(this.#cursor);
    for (const [index, row] of this.#rows) {
      const selected = this.#selected.has(this.shown[index].name);
      row.ariaSelected = String(selected);
      row.querySelector("input").checked = selected;
      row.classList.toggle("cursor", index === this.#cursor);
    }
    this.grid.setAttribute("aria-activedescendant", this.#rows.get(this.#cursor)?.id ?? "");
  }

  #add(index) {
    const item = this.shown[index];
    const { href, picture, columns, draggable } = this.options;
    const cell = (...content) => h("div", { role: "gridcell" }, ...content);
    const row = h(
      item.deleted ? "div.listing-row.deleted" : "div.listing-row",
      {
        role: "row",
        id: `row-${index}`,
        "aria-rowindex": index + 2,
        "data-index": index,
        draggable: draggable && !item.deleted && "true",
      },
      cell(h("input", { type: "checkbox", tabindex: -1, "aria-label": `Select ${item.name}` })),
      cell(
        picture(item),
        h(
          "a.truncate",
          { href: href(item), download: item.download, title: item.name, tabindex: -1, draggable: "false" },
          item.name,
        ),
        item.deleted && h("span.chip.danger", "Deleted"),
      ),
      columns.map(({ show }) => cell(show(item) || null)),
    );
    row.style.top = `${index * ROW}px`;
    // Screen readers go by the order in the document.
    const next = Math.min(...[...this.#rows.keys()].filter((each) => each > index));
    this.body.insertBefore(row, this.#rows.get(next) ?? null);
    this.#rows.set(index, row);
  }

  #moveTo(index, margin = 0) {
    this.#cursor = Math.max(0, Math.min(index, this.shown.length - 1));
    const top = this.body.getBoundingClientRect().top + this.#cursor * ROW;
    const ceiling = Number.parseFloat(getComputedStyle(this.bar).top) + this.bar.offsetHeight + margin;
    if (top < ceiling && (!margin || top < ceiling - margin)) scrollBy(0, top - ceiling);
    else if (top + ROW > innerHeight) scrollBy(0, top + ROW - innerHeight + margin);
  }

  /** Does to the row at the cursor what a click with these keys does. */
  #pick({ range, toggle }) {
    const item = this.shown[this.#cursor];
    if (range) {
      const [first, last] = [this.#anchor, this.#cursor].sort((one, other) => one - other);
      return this.select(this.shown.slice(first, last + 1));
    }
    this.#anchor = this.#cursor;
    if (!toggle) return this.select([item]);
    if (!this.#selected.delete(item.name)) this.#selected.add(item.name);
    this.#changed();
  }

  #click({ target, shiftKey, ctrlKey, metaKey }) {
    const row = target.closest("[data-index]");
    if (!row || target.closest("a[href]")) return;
    this.#cursor = Number(row.dataset.index);
    this.grid.focus({ preventScroll: true });
    this.#pick({ range: shiftKey, toggle: ctrlKey || metaKey || row.firstChild.contains(target) });
  }

  #open() {
    this.#rows.get(this.#cursor)?.querySelector("a").click();
  }

  #press(event) {
    const { key, shiftKey } = event;
    const command = event.ctrlKey || event.metaKey;
    const screen = Math.floor(innerHeight / ROW) - 3;
    const steps = {
      ArrowDown: 1,
      ArrowUp: -1,
      PageDown: screen,
      PageUp: -screen,
      End: Infinity,
      Home: -Infinity,
    };
    if (key in steps) {
      // The first arrow takes the row that the cursor is on.
      const stays = key.startsWith("Arrow") && !this.#selected.size && !command;
      this.#moveTo(this.#cursor + (stays ? 0 : steps[key]));
      if (command) this.#draw();
      else this.#pick({ range: shiftKey });
    } else if (key === " ") this.#pick({ toggle: true });
    else if (key === "Enter") this.#open();
    else if (key === "Escape") this.select([]);
    else if (key === "a" && command && !this.all.disabled) this.select(this.shown);
    else return;
    event.preventDefault();
  }
}

/** A test for items whose name holds what was typed. */
export function named(text) {
  const wanted = text.trim().toLowerCase().normalize("NFC");
  return (item) => !wanted || item.name.toLowerCase().includes(wanted);
}
