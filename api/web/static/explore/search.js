// The results of an external storage, which is asked from here so that a slow one holds up no page.

import { api, encodePath, url } from "../lib/api.js";
import { empty, fill, h, icon, notice, pageData, spinner } from "../lib/dom.js";
import { counted } from "../lib/format.js";

const { storage } = pageData();

/** The names below the storage's top, or null for an IRI that is not there. */
function pathOf(iri) {
  const below = storage.top
    ? iri.startsWith(storage.top) && iri.slice(storage.top.length)
    : iri.split("/api/webdav")[1];
  try {
    return typeof below === "string" ? below.split("/").filter(Boolean).map(decodeURIComponent) : null;
  } catch {
    return null;
  }
}

function address(path) {
  return url(`/external-storages${encodePath([storage.name, ...path])}`);
}

function hit({ id, label, type, comment }) {
  const [path, isFile] = [pathOf(id), type?.endsWith("#File")];
  const folder = path?.slice(0, -1);
  return h(
    "li",
    isFile ? icon("file", "muted") : icon("folder", "folder"),
    h(
      "div.grow",
      h("a.name", { href: path && address(isFile ? folder : path) }, label ?? id),
      folder?.length > 0 && h("div.small", h("a", { href: address(folder) }, folder.join(" / "))),
      comment && h("p.muted.clamped", comment),
    ),
  );
}

async function searchStorage(element) {
  if (!storage.query) return location.replace(address(pathOf(storage.context) ?? []));
  fill(element, spinner("Searching"));
  try {
    const json = { query: storage.query, parentIRI: storage.context || storage.top || null };
    const { results } = await api("POST", `/api/storages${encodePath([storage.name])}/search/files`, {
      json,
    });
    const list = [h("p.muted", counted(results.length, "result")), h("ol.card.list.hits", results.map(hit))];
    fill(element, results.length ? list : h("div.card", empty("search-x", "Nothing found")));
  } catch (error) {
    fill(element, notice("danger", error.message));
  }
}

if (storage) searchStorage(document.getElementById("found"));
