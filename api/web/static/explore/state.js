// What the Explore page shows, all of which is in its address. `explore/addresses.py` builds the same.

import { store, stored } from "../lib/stored.js";

const SIZE = 25;

function parsed(text) {
  try {
    return JSON.parse(text);
  } catch {
    return null;
  }
}

function preferences(change) {
  const key = `fairkeep ${location.pathname}`;
  const known = { ...stored(key), ...change };
  if (change) store(key, known);
  return known;
}

/** Keeps the choice of columns or page size for addresses that name none. */
export function remember({ view, columns, size }) {
  preferences({ size, [`columns ${view}`]: columns });
}

export function rememberedColumns(view) {
  return preferences()[`columns ${view}`] ?? null;
}

function isValue(value) {
  return ["string", "boolean"].includes(typeof value) || Number.isFinite(value);
}

function isFilter(filter) {
  const { field, values, prefix, min, max, booleanValue } = filter ?? {};
  return (
    [field, prefix ?? ""].every((each) => typeof each === "string") &&
    [min, max, booleanValue].every((each) => isValue(each ?? "")) &&
    Array.isArray(values ?? []) &&
    (values ?? []).every(isValue)
  );
}

export function readState({ views, mostRows }) {
  const query = new URLSearchParams(location.search);
  const positive = (name) => (/^[1-9]\d{0,8}$/.test(query.get(name)) ? Number(query.get(name)) : null);
  const given = parsed(query.get("filters") ?? "[]");
  const filters = Array.isArray(given) ? given.filter(isFilter) : [];
  const isDamaged = filters.length !== given?.length;
  const fallback = query.get("context") && views.find(({ name }) => name === "Resource");
  const view = (views.find(({ name }) => name === query.get("view")) ?? (fallback || views[0])).name;
  // The parameters of Fairspace's addresses.
  if (query.get("context")) filters.push({ field: "location", values: [query.get("context")] });
  const prefix = view.toLowerCase() !== "view" && query.get(view.toLowerCase());
  if (prefix && !["filters", "sort", "page", "size", "columns", "context"].includes(view.toLowerCase())) {
    filters.push({ field: view, prefix });
  }
  return {
    view,
    filters,
    isDamaged,
    sort: query.get("sort"),
    page: positive("page") ?? 1,
    size: Math.min(positive("size") ?? preferences().size ?? SIZE, mostRows),
    columns: query.get("columns")?.split(",") ?? rememberedColumns(view),
  };
}

export function addressOf({ view, filters, sort, page, size, columns }) {
  const pairs = Object.entries({
    view,
    filters: filters.length && JSON.stringify(filters),
    sort,
    page: page > 1 && page,
    size: (size !== SIZE || page > 1) && size,
    columns: columns?.join(","),
  });
  return `${location.pathname}?${new URLSearchParams(pairs.filter(([, value]) => value))}`;
}

/** The name of the view that a field belongs to. The `view` that is shown has the first claim. */
export function ownerOf(field, view) {
  if (view?.own?.includes(field)) return view.name;
  return field === "location" ? "Resource" : field.split("_")[0];
}

/** A filter on a view that is not joined would match nothing, so it waits for another tab. */
export function applies({ field }, view) {
  return [view.name, ...view.joins].includes(ownerOf(field, view));
}
