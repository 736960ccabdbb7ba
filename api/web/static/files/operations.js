// What can be done to the items of a folder. The caller lists the folder again afterwards.

import { url } from "../lib/api.js";
import { ask, field, toast } from "../lib/dialogs.js";
import { h } from "../lib/dom.js";
import { counted } from "../lib/format.js";
import * as dav from "./dav.js";
import { pictureOf } from "./kinds.js";

export const NAMED = 100;
/** Proxies refuse longer addresses. */
const LONGEST_ADDRESS = 7500;

export function inWords(items) {
  return items.length === 1 ? `"${items[0].name}"` : counted(items.length, "item");
}

export function roster(items, pictures = true) {
  return h(
    "ul.roster",
    { tabindex: 0, "aria-label": "Items" },
    items
      .slice(0, NAMED)
      .map((item) =>
        h(
          "li",
          pictures && pictureOf(item),
          h("span", item.name),
          item.note && h("span.hint.push", item.note),
        ),
      ),
    items.length > NAMED && h("li.muted", `and ${(items.length - NAMED).toLocaleString("en")} more`),
  );
}

/** Works through the items, a few at a time. Those that are done leave the array, so a retry does the rest. */
async function each(items, work) {
  const [total, waiting, done, failures] = [items.length, items.toReversed(), new Set(), []];
  const progress = h("progress", { max: total, value: 0, "aria-label": "Progress" });
  const stop = h("button.button.small", { type: "button", onclick: () => waiting.splice(0) }, "Stop");
  const note = h("div.row", progress, stop);
  if (total > 5) document.querySelector("dialog[open] .dialog-body")?.append(note);
  const worker = async () => {
    while (waiting.length && !failures.length) {
      const item = waiting.pop();
      await work(item).then(
        () => done.add(item),
        (error) => failures.push(error),
      );
      progress.value = done.size;
    }
  };
  await Promise.all(Array.from({ length: 4 }, worker));
  note.remove();
  const left = items.filter((item) => !done.has(item));
  items.length = 0;
  for (const item of left) items.push(item);
  if (!left.length) return;
  const error = failures[0] ?? new Error("Stopped.");
  if (done.size) error.message += ` ${done.size.toLocaleString("en")} of ${counted(total, "item")} are done.`;
  throw error;
}

/** Asks first if there is `text`, or so many items that it takes a while. */
async function confirmed(items, verb, work, text, danger = false) {
  const left = [...items];
  const action = () => each(left, work);
  if (!text && items.length <= 20) return action().then(() => true);
  const body = [roster(items), text && h("p", text)];
  return ask({ title: `${verb} ${inWords(items)}?`, body, confirm: verb, danger, action });
}

export function createFolder(folder, held) {
  async function action({ name }) {
    const clean = dav.checkName(name);
    requireFree(held, clean);
    await dav.makeFolder([...folder, clean]);
    return clean;
  }
  return ask({
    title: "New folder",
    body: field("Name", "name", { required: true }),
    confirm: "Create",
    action,
  });
}

function requireFree(held, name) {
  if (held(name)?.deleted)
    throw new Error(`A deleted item is named "${name}". Undelete it, or choose another name.`);
}

export function rename(folder, item, held, warning) {
  const body = h("div.stack", field("Name", "name", { value: item.name, required: true }), warning);
  async function action({ name }) {
    const clean = dav.checkName(name);
    requireFree(held, clean);
    if (clean !== item.name) await dav.transfer("MOVE", [...folder, item.name], [...folder, clean]);
    return clean;
  }
  const renamed = ask({ title: `Rename ${inWords([item])}`, body, confirm: "Rename", action });
  body.querySelector("input").setSelectionRange(0, split(item)[0].length);
  return renamed;
}

export function remove(folder, items) {
  const contents = items.some((item) => item.folder) ? "Folders are deleted with all that is in them. " : "";
  const text = `${contents}What is deleted can be undeleted, and keeps its name.`;
  return confirmed(items, "Delete", (item) => dav.remove([...folder, item.name]), text, true);
}

export function undelete(folder, items) {
  return confirmed(items, "Undelete", (item) => dav.act([...folder, item.name], "undelete"));
}

export function purge(folder, items) {
  const text = "All versions and metadata are erased, also from the past. This cannot be undone.";
  return confirmed(items, "Permanently delete", (item) => dav.purge([...folder, item.name]), text, true);
}

function split({ name, folder }) {
  const found = !folder && name.match(/^(.+?)((?:\.\w{1,5})?\.(?:gz|bz2|xz|zst)|\.[^.]+)$/);
  return found ? found.slice(1) : [name, ""];
}

/** Moves or copies. With `isTaken`, a name that clashes gets a number. Each item is marked when it is `done`. */
export function transfer(method, from, items, to, isTaken = () => false) {
  const given = new Set();
  const targets = new Map(
    items.map((item) => {
      const [stem, extension] = split(item);
      let { name } = item;
      // Moved under a new name, a typed directory would relabel its entity and rename its other directories.
      const keepsName = method === "MOVE" && item.type;
      for (let number = 1; !keepsName && (isTaken(name) || given.has(name)); number++)
        name = `${stem} (${number})${extension}`;
      given.add(name);
      return [item, [...to, name]];
    }),
  );
  async function work(item) {
    await dav.transfer(method, [...from, item.name], targets.get(item));
    item.done = true;
  }
  const text =
    method === "MOVE" &&
    from[0] !== to[0] &&
    `Those who have access to "${to[0]}" will see this, with its history.`;
  return confirmed(items, method === "MOVE" ? "Move" : "Copy", work, text);
}

export function download({ path, asOf }, items, isEverything) {
  if (items.length === 1) {
    const [{ name, folder }] = items;
    return dav.download(
      url(dav.davPath([...path, name], asOf), { format: folder && "zip" }),
      folder ? "" : name,
    );
  }
  const only = !isEverything && items.map((item) => item.name).join("/");
  const address = url(dav.davPath(path, asOf), { format: "zip", only });
  if (address.length <= LONGEST_ADDRESS) return dav.download(address);
  toast("These are too many to download by name. Select fewer, or download the whole folder.", {
    kind: "danger",
  });
}
