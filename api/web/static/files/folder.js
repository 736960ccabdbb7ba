// The tab that lists a folder.

import { api } from "../lib/api.js";
import { attempt, toast } from "../lib/dialogs.js";
import { empty, fill, h, icon } from "../lib/dom.js";
import { actions } from "../lib/page.js";
import { openSpreadsheetUpload } from "../metadata/spreadsheet.js";
import { acceptDrops, choose, upload } from "../uploads/picking.js";
import { clipboard, setClipboard } from "./clipboard.js";
import { pageOf } from "./dav.js";
import { detailsIn } from "./details.js";
import { allowDragging } from "./dragging.js";
import { Listing, named } from "./listing.js";
import * as operations from "./operations.js";
import { showPreview } from "./preview.js";

const SHORTCUTS = { Delete: "remove", F2: "rename", "Ctrl+x": "cut", "Ctrl+c": "copy" };

function button(action, picture, label, kind = "") {
  return h(
    `button.button.small${kind}`,
    { "data-action": action, title: label },
    icon(picture),
    h("span", label),
  );
}

export function toolsFor(items, { may, deleted }) {
  if (deleted) return [];
  const allLive = items.every((item) => !item.deleted);
  const allDeleted = items.every((item) => item.deleted);
  return [
    allLive &&
      may.read && [
        (may.download ?? true) && button("download", "download", "Download"),
        may.copy && button("copy", "copy", "Copy"),
      ],
    allLive && may.write && button("cut", "scissors", "Cut"),
    allLive && may.write && items.length === 1 && button("rename", "pencil", "Rename"),
    allLive && may.write && button("remove", "trash-2", "Delete", ".danger"),
    allDeleted && may.write && button("undelete", "undo-2", "Undelete"),
    allDeleted && may.purge && button("purge", "flame", "Delete permanently", ".danger"),
  ];
}

export class Folder {
  /** By name, deleted ones too. */
  items = new Map();
  #loading;
  #latest;
  #isWhole = false;

  constructor(element, state, signal) {
    Object.assign(this, { element, state, signal, path: state.path });
    const { path, asOf, may } = state;
    [this.filter, this.showDeleted] = element.querySelectorAll("#filter, #show-deleted");
    this.showDeleted.checked = state.deleted;
    this.details = detailsIn(element.querySelector("#details"), state);
    this.listing = new Listing({
      href: (item) => pageOf([...path, item.name], { asOf }),
      tools: (items) => toolsFor(items, state),
      blank: () => this.#blank(),
      onselect: this.details,
      draggable: may.write,
      signal,
      ...this.listingOptions(),
    });
    fill(element.querySelector("#listing"), this.listing.element);
    for (const control of [this.filter, this.showDeleted])
      control.addEventListener("input", () => this.#narrow());
    this.listing.grid.addEventListener("keydown", (event) => this.#shortcut(event));
    actions({ ...this.#actions(), ...this.ownActions() }, element);
    if (may.write) this.#allowChanges();
    attempt(() => this.#start());
  }

  /** These three are for a folder of another kind to fill in. */
  listingOptions() {
    return {};
  }

  ownActions() {
    return {};
  }

  /** Why these items cannot be pasted here, if there is a reason. */
  misfit(_items) {
    return null;
  }

  async #start() {
    await this.#load(this.state);
    const wanted = new URLSearchParams(location.search)
      .get("selection")
      ?.replace(/\/$/, "")
      .split("/")
      .at(-1);
    if (wanted) this.listing.reveal(this.items.has(wanted) ? wanted : decoded(wanted));
    const readme = this.listing.shown.find((item) => /^readme\.md$/i.test(item.name) && item.size);
    if (readme && this.state.may.read) {
      const holder = h("div");
      const header = h("header.card-header", icon("book-open"), h("h2", readme.name));
      fill(this.element.querySelector("#readme"), h("section.card", header, holder));
      showPreview(
        holder,
        { ...this.state, path: [...this.path, readme.name], size: readme.size },
        this.signal,
      );
    }
  }

  #load(first) {
    this.#latest = this.#read(first);
    return this.#latest;
  }

  /** Until every item is known. A load that a newer one has cut short does not count as failed. */
  async #whole() {
    while (!this.#isWhole) {
      const load = this.#latest;
      await load.catch((error) => {
        if (load === this.#latest) throw error;
      });
    }
  }

  /** The first rows are shown as they come. Later ones replace them only when all are there. */
  async #read(first) {
    this.#loading?.abort();
    this.#loading = new AbortController();
    const signal = AbortSignal.any([this.signal, this.#loading.signal]);
    const next = (after) =>
      api("GET", "/listing", { query: { path: this.path.join("/"), asOf: this.state.asOf, after }, signal });
    const items = new Map();
    for (let page = first ?? (await next()); ; ) {
      const coming = page.more && next(page.rows.at(-1)[0]);
      for (const [name, size, seconds, deleted] of page.rows) {
        const typed = Object.hasOwn(page.typed ?? {}, name) ? page.typed[name] : null;
        const folder = size === null && !typed?.external;
        items.set(name, { name, size, folder, modified: seconds * 1000, deleted, ...typed });
      }
      if (first || !coming) {
        [this.items, this.#isWhole] = [items, !coming];
        if (page === first) this.#narrow();
        this.listing.setItems([...items.values()], !coming);
      }
      if (!coming) return;
      page = await coming;
    }
  }

  #narrow() {
    const [matches, all] = [named(this.filter.value), this.showDeleted.checked];
    this.listing.setFilter((item) => (all || !item.deleted) && matches(item));
  }

  #blank() {
    if (this.filter.value) return empty("search-x", "No name matches");
    const hint = this.state.may.write && "Drop files or folders here, or choose Upload.";
    return empty(
      "folder-open",
      this.path.length > 1 ? "This folder is empty" : "This collection is empty",
      hint,
    );
  }

  /** Lists the folder again after the work, also if it failed halfway. A name that it returns is selected. */
  async change(work) {
    let result;
    try {
      result = await work;
    } finally {
      await attempt(() => this.#load());
      if (typeof result === "string") this.listing.reveal(result);
      if (document.activeElement === document.body) this.listing.grid.focus({ preventScroll: true });
    }
    return result;
  }

  /** The item that keeps a name from being used. */
  holder(name) {
    const item = this.items.get(name);
    return item?.deleted && this.state.reuseNames ? undefined : item;
  }

  #actions() {
    const { path, state, listing } = this;
    const held = (name) => this.holder(name);
    const remember = (method) => () => {
      const items = listing.selection.map(({ name, folder, type }) => ({ name, folder, type }));
      this.#hold({ method, from: path, items });
      toast(`Open a folder, and paste ${operations.inWords(items)} there.`);
    };
    this.upload = (found) => this.#whole().then(() => upload(found, state, held));
    return {
      newFolder: () => this.change(operations.createFolder(path, held)),
      rename: () => this.change(operations.rename(path, listing.selection[0], held)),
      undelete: () => this.change(operations.undelete(path, listing.selection)),
      purge: () => this.change(operations.purge(path, listing.selection)),
      remove: async () => {
        const items = listing.selection;
        const action = { label: "Undo", run: () => this.change(operations.undelete(path, items)) };
        if (await this.change(operations.remove(path, items)))
          toast(`Deleted ${operations.inWords(items)}.`, { action });
      },
      download: () =>
        operations.download(state, listing.selection, !this.filter.value && listing.all.checked),
      cut: remember("MOVE"),
      copy: remember("COPY"),
      paste: async () => {
        const { method, from, items } = clipboard(state.user);
        if (method === "MOVE" && from.join("/") === path.join("/")) return this.#hold(null);
        await this.change(operations.transfer(method, from, items, path, held)).finally(() => {
          const left = items.filter((item) => !item.done);
          this.#hold(left.length ? { method, from, items: left } : null);
        });
      },
      forget: () => this.#hold(null),
      chooseFiles: async () => this.upload(await choose(false)),
      chooseFolder: async () => this.upload(await choose(true)),
      uploadSpreadsheet: () =>
        openSpreadsheetUpload({
          folderPath: path,
          onDone: () => this.details(listing.selection, { force: true }),
        }),
    };
  }

  #allowChanges() {
    const { path, signal } = this;
    this.#showClipboard();
    if (this.state.may.upload) acceptDrops(this.element, path.at(-1), this.upload, signal);
    const move = async (items, target) => {
      const moved = await this.change(operations.transfer("MOVE", path, items, target));
      if (moved) toast(`Moved ${operations.inWords(items)} to "${target.at(-1)}".`);
    };
    allowDragging(this.listing, path, move, signal);
    let [stale, busy] = [false, false];
    const catchUp = async ({ detail }) => {
      stale ||= path.every((name, depth) => detail[depth] === name);
      if (busy) return;
      for (busy = true; stale && !signal.aborted; await new Promise((resolve) => setTimeout(resolve, 700))) {
        stale = false;
        await attempt(() => this.#load());
      }
      busy = false;
    };
    addEventListener("uploaded", catchUp, { signal });
    const paste = (event) => {
      if (event.key !== "v" || !(event.ctrlKey || event.metaKey) || event.target.closest("input, dialog"))
        return;
      this.element.querySelector("[data-action=paste]")?.click();
    };
    addEventListener("keydown", paste, { signal });
  }

  #hold(content) {
    setClipboard(this.state.user, content);
    this.#showClipboard();
  }

  #showClipboard() {
    const [holder, held] = [this.element.querySelector("#paste"), clipboard(this.state.user)];
    if (!holder) return;
    const misfit = held && this.misfit(held.items);
    const count = held && h("span.count", held.items.length.toLocaleString("en"));
    fill(
      holder,
      held && [
        h(
          "button.button",
          {
            "data-action": "paste",
            title: misfit ?? operations.inWords(held.items),
            disabled: Boolean(misfit),
          },
          icon("clipboard-paste"),
          "Paste",
          count,
        ),
        h("button.button.quiet.square", { "data-action": "forget", "aria-label": "Do not paste" }, icon("x")),
      ],
    );
  }

  #shortcut(event) {
    const action = SHORTCUTS[(event.ctrlKey || event.metaKey ? "Ctrl+" : "") + event.key];
    const tool = action && this.listing.tools.querySelector(`[data-action=${action}]`);
    if (!tool) return;
    event.preventDefault();
    tool.click();
  }
}

function decoded(name) {
  try {
    return decodeURIComponent(name);
  } catch {
    return name;
  }
}
