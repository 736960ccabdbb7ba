// The WebDAV requests that pages make. A path is an array of names, from the collection down.

import { api, encodePath, request, root, url } from "../lib/api.js";
import { h } from "../lib/dom.js";

export const SHOW_DELETED = { "Show-Deleted": "on" };

export function davPath(path, asOf) {
  return `/api/${asOf ? `at/${asOf}/` : ""}webdav${encodePath(path)}`;
}

export function pageOf(path, query) {
  const top = location.pathname.startsWith(`${root}/browser`) ? "/browser" : "/collections";
  return url(top + encodePath(path), query);
}

/** As the server spells it. */
export function iriOf(tree, path) {
  return tree + encodePath(path).replace(/%(24|26|2B|2C|3A|3B|3D|40)/g, decodeURIComponent);
}

/** As the server stores it. */
export function cleanName(name) {
  return name.normalize("NFC").trim();
}

export function checkName(name) {
  const clean = cleanName(name);
  if (/[/\\]/.test(clean)) throw new Error("A name cannot hold a slash or a backslash.");
  if (["", ".", ".."].includes(clean)) throw new Error("A name cannot be empty, or only one or two dots.");
  return clean;
}

export function act(path, action, fields = {}) {
  return api("POST", davPath(path), { form: { action, ...fields } });
}

export function makeFolder(path, headers) {
  return request("MKCOL", davPath(path), { headers });
}

export function remove(path) {
  return request("DELETE", davPath(path));
}

export function purge(path) {
  return request("DELETE", davPath(path), { headers: SHOW_DELETED });
}

/** Never replaces anything. */
export async function transfer(method, path, target) {
  const headers = { Destination: location.origin + root + davPath(target), Overwrite: "F" };
  await request(method, davPath(path), { headers }).catch((error) => {
    if (error.status === 412) error.message = `Something named "${target.at(-1)}" is there already.`;
    throw error;
  });
}

export function download(address, name = "") {
  h("a", { href: address, download: name }).click();
}

/** Sets or clears the description. */
export function describe(iri, text) {
  const comment = text.trim() ? text : { "@id": "https://fairspace.nl/ontology#nil" };
  const json = { "@id": iri, "http://www.w3.org/2000/01/rdf-schema#comment": comment };
  return request("PATCH", "/api/metadata/", { json, headers: { "Content-Type": "application/ld+json" } });
}
