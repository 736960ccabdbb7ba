// The listing of a typed directory, or of a hierarchy's top level.

import { api } from "../lib/api.js";
import { ask, field, toast } from "../lib/dialogs.js";
import { empty, h, notice } from "../lib/dom.js";
import { counted } from "../lib/format.js";
import { visit } from "../lib/navigation.js";
import { lookup } from "../metadata/lookup.js";
import { openSpreadsheetUpload } from "../metadata/spreadsheet.js";
import { checkName, makeFolder, pageOf } from "./dav.js";
import { Folder, toolsFor } from "./folder.js";
import { FILE_COLUMNS } from "./listing.js";
import * as operations from "./operations.js";

const COLUMNS = [
  {
    label: "Type",
    value: (item) => item.typeName ?? "",
    show: ({ typeName }) => typeName && h("span.truncate", { title: typeName }, typeName),
  },
  {
    label: "To do",
    value: (item) => item.missing?.length ?? 0,
    show: ({ missing }) =>
      missing?.length > 0 &&
      h("span.chip.warning", { title: missing.join(", ") }, `${missing.length} to fill in`),
  },
  FILE_COLUMNS.at(-1),
];

/** Those that the user can list. */
function directoriesOf(iri) {
  return api("GET", "/metadata/directories", { query: { iri } });
}

export class TypedFolder extends Folder {
  constructor(element, state, signal) {
    super(element, state, signal);
    element.classList.add("typed");
    element.addEventListener("described", () => this.followLabels());
  }

  listingOptions() {
    const { path, asOf, may, offered } = this.state;
    const holds = new Intl.ListFormat("en-GB").format(offered.map(({ plural }) => plural));
    return {
      columns: COLUMNS,
      href: (item) => (item.external ? null : pageOf([...path, item.name], { asOf })),
      tools: (items) => {
        const allowed = items.every((item) => (item.type ? item.writable : may.upload));
        const own = {
          read: may.read,
          download: items.every((item) => !item.external) && (path.length > 0 || items.length === 1),
          write: may.write && allowed,
          copy: may.copy && items.every((item) => item.writable ?? true),
        };
        return toolsFor(items, { ...this.state, may: { ...may, ...own } });
      },
      blank: () =>
        this.filter.value
          ? empty("search-x", "No name matches")
          : empty("folder-open", "Nothing here yet", holds && `This is the place for ${holds}.`),
    };
  }

  misfit(items) {
    const { offered, may } = this.state;
    const fits = ({ type, folder }) =>
      type ? offered.some((each) => each.type === type && each.writable) : !folder && may.upload;
    const item = items.find((each) => !fits(each));
    return item ? `"${item.name}" is not of a type that you can put here` : null;
  }

  ownActions() {
    const { path, listing } = this;
    const levelOf = (type) => this.state.offered.find((each) => each.type === type);
    return {
      create: ({ type }) => this.change(create(path, levelOf(type))),
      rename: async () => {
        const [item] = listing.selection;
        const own = [...path, item.name].join("/");
        const all = item.entity ? await directoriesOf(item.entity) : [];
        const others = all.map((each) => ({ name: each.path.join("/") })).filter(({ name }) => name !== own);
        const warning = others.length > 0 && sharing(others);
        if (await this.change(operations.rename(path, item, (name) => this.holder(name), warning)))
          await this.followLabels();
      },
      describeAll: ({ type }) => {
        const sample = [...this.items.values()].find((item) => item.type === type && !item.deleted);
        if (!sample)
          return toast(`Make a ${levelOf(type).name} first. A spreadsheet describes those that exist.`);
        return openSpreadsheetUpload({
          folderPath: [...path, sample.name],
          onDone: () => this.followLabels(),
        });
      },
    };
  }

  /** A new label renames directories: perhaps those in the list, this one, or one above it. */
  async followLabels() {
    const { id, trail, path } = this.state;
    const here = id && (await directoriesOf(trail.at(-1).entity)).find((each) => each.id === id);
    if (here && here.path.join("/") !== path.join("/")) return visit(pageOf(here.path));
    const chosen = new Set(this.listing.selection.map(({ entity, name }) => entity ?? name));
    await this.change();
    this.listing.select(this.listing.shown.filter(({ entity, name }) => chosen.has(entity ?? name)));
    this.details(this.listing.selection, { force: true });
  }
}

function sharing(others) {
  const many = others.length > 1;
  const text = `${counted(others.length, "other directory", "other directories")} ${many ? "stand" : "stands"} for the same entity, and will be renamed too.`;
  return [notice("warning", text), operations.roster(others, false)];
}

function create(path, { type, name: typeName }) {
  const naming = field("Name", "name", { required: true });
  const name = naming.querySelector("input");
  const hint = "The new directory then shares its metadata.";
  const picking = path.length > 0 && field(`Or take an existing ${typeName}`, "existing", { hint });
  const linked = h(picking ? "div.room-to-suggest" : "div");
  let entity = null;
  function take(link) {
    entity = link?.["@id"];
    name.readOnly = Boolean(link);
    name.value = link?.label ?? "";
    const undo = h(
      "button.button.small.push",
      { type: "button", onclick: () => take(null) },
      "Make a new one",
    );
    linked.replaceChildren(link ? notice("info", h("p", `Stands for the existing ${typeName}.`), undo) : "");
    name.focus();
  }
  if (picking) {
    const input = picking.querySelector("input");
    const holder = h("div.holder");
    input.replaceWith(holder);
    holder.append(input, ...lookup(input, type, take));
  }
  async function action() {
    const clean = checkName(name.value);
    // A header takes only bytes.
    const bytes = String.fromCharCode(...new TextEncoder().encode(entity ?? type));
    await makeFolder([...path, clean], { [entity ? "Linked-Entity-IRI" : "Entity-Type"]: bytes });
    return clean;
  }
  return ask({ title: `New ${typeName}`, body: [naming, picking, linked], confirm: "Create", action });
}
