// The filters beside the table: a group for the view, and one for each that it joins.
// Controls are kept from one answer to the next, so that typing and dragging are not interrupted.

import { debounced, fill, h, icon, notice, spinner } from "../lib/dom.js";
import { choiceFacet } from "./choices.js";
import { rangeFacet } from "./range.js";
import { ownerOf } from "./state.js";

const TEXTS = ["Text", "Set", "Link"];

/** Makes an input filter by part of a text. Returns the function that brings it in line with a filter. */
export function filterAsTyped(input, change) {
  let isPending = false;
  const send = debounced(() => {
    isPending = false;
    change(input.value.trim() ? { prefix: input.value.trim() } : null);
  }, 250);
  input.addEventListener("input", () => {
    isPending = true;
    send();
  });
  return (filter) => {
    if (!isPending && input.value.trim() !== (filter?.prefix ?? "")) input.value = filter?.prefix ?? "";
  };
}

function textFacet({ title }, change) {
  const element = h("input", { type: "search", placeholder: "Contains…", "aria-label": `${title} contains` });
  const follow = filterAsTyped(element, change);
  return { element, update: (_, filter) => follow(filter) ?? true };
}

/** One facet under its heading. It hides while it has nothing to offer. */
function section(facet, source, setFilter) {
  const make = TEXTS.includes(facet.type)
    ? textFacet
    : ["Number", "Date"].includes(facet.type)
      ? rangeFacet
      : choiceFacet;
  const control = make(facet, (members) => setFilter(facet.name, members), source.labels);
  const onclick = () => {
    // The button is about to vanish.
    element.focus();
    setFilter(facet.name, null);
  };
  const clear = h(
    "button.link.small",
    { type: "button", "aria-label": `Clear ${facet.title}`, onclick },
    "Clear",
  );
  const heading = h("div.row", h("h3.grow", facet.title), clear);
  const element = h(
    "section.facet",
    { role: "group", "aria-label": facet.title, tabindex: -1 },
    heading,
    control.element,
  );
  function update(latest, filter) {
    clear.hidden = !filter;
    element.hidden = !control.update(latest, filter) && !filter;
  }
  return { element, update };
}

function group(source, view, isOwn, setFilter) {
  const sections = new Map();
  const [body, problem, tally] = [h("div.stack", spinner()), h("div"), h("span.count.accent")];
  const heading = h("summary", icon("chevron-right", "twist"), h("h2.grow", view.title), tally);
  const element = h("details.facet-group", { open: isOwn, ontoggle: load }, heading, problem, body);
  const texts = view.columns.filter(
    ({ name, type }) => ownerOf(name, isOwn ? view : null) === view.name && TEXTS.includes(type),
  );
  const place = {
    name: "location",
    title: view.own?.length ? "In" : "Collection",
    type: "Term",
    values: source.collections,
  };
  const hasPlaces = ownerOf("location", isOwn ? view : null) === view.name && !source.isExternal;
  const places = hasPlaces ? [place] : [];
  let [state, counted, loadedFor, asking] = [null, null, null, null];

  function draw() {
    if (!counted) return;
    const facets = [...places, ...counted, ...texts];
    if (!sections.size) {
      for (const facet of facets) sections.set(facet.name, section(facet, source, setFilter));
      const elements = [...sections.values()].map((each) => each.element);
      fill(body, elements, h("p.hint.only-alone", "There is nothing to filter by."));
    }
    for (const facet of facets) {
      const filter = state.filters.find(({ field }) => field === facet.name);
      sections.get(facet.name)?.update(facet, filter);
    }
  }

  async function load() {
    const key = JSON.stringify(state.filters);
    if (!element.open || key === loadedFor) return;
    asking?.abort();
    [asking, loadedFor, body.ariaBusy] = [new AbortController(), key, "true"];
    const { signal } = asking;
    try {
      counted = await source.facets(state, view.name, signal);
      fill(problem);
      draw();
    } catch (error) {
      if (signal.aborted) return;
      loadedFor = null;
      fill(problem, notice("warning", error.message));
      if (!counted) fill(body);
    }
    body.ariaBusy = null;
  }

  function update(latest) {
    const active = latest.filters.filter(
      ({ field }) => ownerOf(field, isOwn ? view : null) === view.name,
    ).length;
    if (!state && active) element.open = true;
    state = latest;
    fill(tally, active).hidden = !active;
    draw();
    load();
  }

  return { element, update };
}

/** Returns the function that shows a state of this view. */
export function showFacets(element, source, view, setFilter) {
  const views = [view, ...view.joins.map((name) => source.view(name)).filter(Boolean)];
  const groups = views.map((each) => group(source, each, each === view, setFilter));
  const [own, ...joined] = groups.map((each) => each.element);
  fill(element, own, joined.length > 0 && h("p.side-heading", "By what they link to"), joined);
  return (state) => {
    for (const each of groups) each.update(state);
  };
}
