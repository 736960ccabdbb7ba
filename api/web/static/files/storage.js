// A folder of an external storage.

import { encodePath, request, url, xml } from "../lib/api.js";
import { debounced, empty, fill, h, icon, notice, pageData, spinner } from "../lib/dom.js";
import { size, when } from "../lib/format.js";
import { pictureOf } from "./kinds.js";
import { Listing, named } from "./listing.js";

const LABEL = "http://www.w3.org/2000/01/rdf-schema#label";
const UNTOLD =
  /^(resourcetype|displayname|getetag|supportedlock|lockdiscovery|metadataLinks|can[A-Z].*|available.*)$/;
const FACTS = {
  getcontentlength: ["Size", (text) => size(Number(text))],
  getcontenttype: ["Type", String],
  getlastmodified: ["Modified", (text) => (Date.parse(text) ? when(text) : text)],
  creationdate: ["Created", (text) => (Date.parse(text) ? when(text) : text)],
};

const { key, path } = pageData();
const remote = (names) => `/api/storages${encodePath([key])}/webdav${encodePath(names)}`;
const [holder, details, filter] = ["listing", "details", "filter"].map((id) => document.getElementById(id));

function itemOf(response) {
  const all = (element, name) => [...element.getElementsByTagNameNS("DAV:", name)];
  const found = all(response, "propstat").filter((each) => / 200/.test(all(each, "status")[0]?.textContent));
  const values = found.flatMap((each) => [...(all(each, "prop")[0]?.children ?? [])]);
  const properties = Object.fromEntries(values.map((each) => [each.localName, each.textContent.trim()]));
  const names = all(response, "href")[0].textContent.split("/").filter(Boolean).map(decodeURIComponent);
  const folder = all(response, "collection").length > 0;
  return {
    name: names.at(-1),
    depth: names.length,
    folder,
    download: !folder && names.at(-1),
    size: properties.getcontentlength ? Number(properties.getcontentlength) : null,
    modified: Date.parse(properties.getlastmodified) || null,
    properties,
  };
}

async function propfind(names, depth, headers) {
  const reply = await xml(
    await request("PROPFIND", `${remote(names)}/`, { headers: { Depth: depth, ...headers } }),
  );
  return [...reply.getElementsByTagNameNS("DAV:", "response")]
    .map(itemOf)
    .sort((one, other) => one.depth - other.depth);
}

function entityLink(iri) {
  const link = h("a", { href: url("/metadata", { iri }) }, iri);
  const options = { query: { subject: iri, predicate: LABEL }, headers: { Accept: "application/n-triples" } };
  request("GET", "/api/metadata/", options)
    .then((response) => response.text())
    .then((text) => fill(link, JSON.parse(text.match(/> ("(?:[^"\\]|\\.)*")/)[1])))
    .catch(() => {});
  return h("li", icon("link", "muted"), link);
}

function showCard(item) {
  const facts = Object.entries(item.properties).filter(([name, text]) => text && !UNTOLD.test(name));
  const rows = facts.map(([name, text]) => [
    h("dt", FACTS[name]?.[0] ?? name),
    h("dd", FACTS[name]?.[1](text) ?? text),
  ]);
  const links = item.properties.metadataLinks?.split(",").filter(Boolean) ?? [];
  const header = h("header.card-header", pictureOf(item), h("h2.truncate", item.name));
  fill(
    details,
    h(
      "section.card",
      header,
      h("div.card-body", rows.length ? h("dl.facts", rows) : h("p.muted", "Nothing more is known.")),
    ),
    links.length > 0 &&
      h(
        "section.card",
        h("header.card-header", h("h2", "Linked entities")),
        h("ul.list", links.map(entityLink)),
      ),
  );
}

async function start() {
  const [own, ...items] = await propfind(path, 1, { "With-Metadata-Links": "true" });
  own.name = document.querySelector("h1").textContent;
  const readable = (item) => !item.folder && (item.properties.access ?? own.properties.access) !== "List";
  const href = (item) =>
    item.folder
      ? url(`/external-storages${encodePath([key, ...path, item.name])}`)
      : readable(item) && url(remote([...path, item.name]));
  const listing = new Listing({
    href,
    tools: ([item, ...others]) =>
      !others.length &&
      readable(item) &&
      h("a.button.small", { href: href(item), download: item.name }, icon("download"), "Download"),
    blank: () =>
      filter.value ? empty("search-x", "No name matches") : empty("folder-open", "This folder is empty"),
    onselect: debounced((selection) => showCard(selection.length === 1 ? selection[0] : own), 80),
  });
  fill(holder, listing.element);
  listing.setItems(items);
  filter.addEventListener("input", () => listing.setFilter(named(filter.value)));
  listing.reveal(new URLSearchParams(location.search).get("selection")?.split("/").at(-1));
}

fill(holder, spinner());
start().catch((error) => fill(holder, notice("danger", error.message)));
