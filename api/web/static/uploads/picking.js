// From what is chosen or dropped to uploads. What is found is `{ path, file }`; a folder has no file.

import { cleanName, makeFolder } from "../files/dav.js";
import { roster } from "../files/operations.js";
import { ask, attempt } from "../lib/dialogs.js";
import { h, icon } from "../lib/dom.js";
import { size } from "../lib/format.js";
import { queue } from "./panel.js";
import { Upload } from "./queue.js";

export function choose(folder) {
  return new Promise((resolve) => {
    const found = (file) => ({ file, path: (file.webkitRelativePath || file.name).split("/") });
    const onchange = () => resolve([...input.files].map(found));
    const input = h("input", { type: "file", multiple: true, webkitdirectory: folder, onchange });
    input.click();
  });
}

async function walk(entry, above, found) {
  const path = [...above, entry.name];
  if (entry.isFile) return found.push({ path, file: await new Promise((...ends) => entry.file(...ends)) });
  found.push({ path });
  // A reader gives a hundred entries at a time.
  const reader = entry.createReader();
  const read = () => new Promise((...ends) => reader.readEntries(...ends));
  for (let batch = await read(); batch.length; batch = await read()) {
    await Promise.all(batch.map((each) => walk(each, path, found)));
  }
}

export function acceptDrops(element, name, take, signal) {
  const veil = h("div.drop-veil", { hidden: true }, h("p", icon("upload"), `Drop to upload to ${name}`));
  const isOurs = (event) =>
    event.dataTransfer.types.includes("Files") && !document.querySelector("dialog[open]");
  element.append(veil);
  const handlers = {
    dragover(event) {
      if (!isOurs(event)) return;
      event.preventDefault();
      veil.hidden = false;
    },
    dragleave(event) {
      if (!event.relatedTarget) veil.hidden = true;
    },
    drop(event) {
      veil.hidden = true;
      if (!isOurs(event)) return;
      event.preventDefault();
      // The items can only be read before this handler returns.
      const items = [...event.dataTransfer.items].filter(({ kind }) => kind === "file");
      const dropped = items.map((item) => [item.webkitGetAsEntry(), item.getAsFile()]);
      attempt(async () => {
        const found = [];
        for (const [entry, file] of dropped)
          await (entry ? walk(entry, [], found) : found.push({ path: [file.name], file }));
        await take(found);
      });
    },
  };
  for (const [type, handler] of Object.entries(handlers)) addEventListener(type, handler, { signal });
}

/** Returns a function that makes a folder below `top`, and those above it, once each. */
function folderMaker(top, held) {
  const made = new Map();
  async function make(path) {
    await ensure(path.slice(0, -1));
    if (path.length === 1 && held(path[0])?.folder && !held(path[0]).deleted) return;
    await makeFolder([...top, ...path]).catch((error) => {
      if (error.status !== 405) throw error;
    });
    dispatchEvent(new CustomEvent("uploaded", { detail: top }));
  }
  function ensure(path) {
    const key = path.join("/");
    if (path.length && !made.has(key)) {
      made.set(key, make(path));
      made.get(key).catch(() => made.delete(key));
    }
    return made.get(key);
  }
  return ensure;
}

/** `held(name)` is the folder's item of that name, if there is one. */
export async function upload(chosen, { path: top, user, fileLimit }, held) {
  const found = chosen.map(({ path, file }) => ({ path: path.map(cleanName), file }));
  const clashes = [...new Set(found.map(({ path }) => held(path[0])))].filter(
    (item) => item && !item.deleted,
  );
  const text = "A file of the same name gets a new version. Its earlier versions are kept.";
  const question = {
    title: "Upload over what is here?",
    body: [roster(clashes), h("p", text)],
    confirm: "Upload",
  };
  if (clashes.length && !(await ask(question))) return;

  const ensure = folderMaker(top, held);
  for (const { path, file } of found.filter((each) => each.file)) {
    const made = new Upload(queue, file, [...top, ...path], user, () => ensure(path.slice(0, -1)));
    queue.add(made);
    if (fileLimit !== null && file.size > fileLimit) made.fail(`A file can have at most ${size(fileLimit)}.`);
    if (held(path[0])?.deleted) made.fail(`A deleted item is named "${path[0]}". Undelete it first.`);
  }
  for (const { path } of found.filter((each) => !each.file)) await ensure(path);
}
