// The Explore page: every change goes into the address, and the page follows the address.

import { empty, fill, h, notice, pageData, spinner } from "../lib/dom.js";
import { counted } from "../lib/format.js";
import { actions } from "../lib/page.js";
import { showChips, titleOf } from "./chips.js";
import { showExports } from "./export.js";
import { filterAsTyped, showFacets } from "./facets.js";
import { Source } from "./source.js";
import { addressOf, ownerOf, readState, remember, rememberedColumns } from "./state.js";
import { allColumns, pager, shownColumns, table } from "./table.js";

const part = (id) => document.getElementById(id);
const ticked = new Map();
const followLabel = filterAsTyped(part("by-label"), (members) => setFilter(state.view, members));
let [source, state, followFacets, reading, counting] = [null, null, null, null, null];
let [rows, total] = [[], ""];

/** Any change but that of the page or the columns goes back to the first page. */
function go(changes, isPreference = false, replace = false) {
  const next = { ...state, isDamaged: false, page: "columns" in changes ? state.page : 1, ...changes };
  if (isPreference) remember(next);
  history[replace || isPreference ? "replaceState" : "pushState"](null, "", addressOf(next));
  show(next);
}

function setFilter(field, members) {
  const old = state.filters.find((each) => each.field === field);
  const others = state.filters.filter((each) => each.field !== field);
  const filter = { field, ...members };
  const filters = !members
    ? others
    : others.toSpliced(old ? state.filters.indexOf(old) : others.length, 0, filter);
  // Back should undo a word, not a letter.
  go({ filters }, false, Boolean(old?.prefix && members?.prefix));
}

function show(next) {
  const isNewView = next.view !== state?.view;
  const isNewSet = isNewView || JSON.stringify(next.filters) !== JSON.stringify(state.filters);
  const view = source.view(next.view);
  state = next;
  if (isNewView) {
    followFacets = showFacets(part("facets"), source, view, setFilter);
    fill(part("results"), spinner());
    document.title = `${view.title} · ${document.querySelector("h1").textContent} · Fairkeep`;
  }
  if (isNewSet) {
    ticked.clear();
    loadCount(view);
  }
  keepingFocus(() => {
    showTabs();
    showColumns(view);
    showChips(part("chips"), source, state, (filters) => go({ filters }));
  });
  followLabel(state.filters.find(({ field }) => field === view.name));
  loadRows(view);
  followFacets(state);
}

/** What is drawn anew keeps the focus by its id, and what has gone passes it to the results. */
function keepingFocus(draw) {
  const focused = document.activeElement;
  draw();
  if (!focused.isConnected) (part(focused.id) ?? part("results")).focus({ preventScroll: true });
}

function showTabs() {
  const tabs = source.views.map(({ name, title }) => {
    const changes = { view: name, sort: null, page: 1, columns: rememberedColumns(name) };
    function onclick(event) {
      if (event.ctrlKey || event.metaKey || event.shiftKey) return;
      event.preventDefault();
      go(changes);
    }
    const current = name === state.view ? "page" : null;
    return h(
      "a",
      { id: `view-${name}`, href: addressOf({ ...state, ...changes }), "aria-current": current, onclick },
      title,
    );
  });
  const current = fill(part("views"), tabs).querySelector("[aria-current]");
  part("views").scrollLeft = current.offsetLeft - part("views").offsetLeft - part("views").clientWidth / 3;
}

function showColumns(view) {
  const shown = shownColumns(view, state.columns).map(({ name }) => name);
  const boxes = allColumns(view)
    .slice(1)
    .map(({ name }) => {
      const checked = shown.includes(name);
      const onchange = () =>
        go({ columns: checked ? shown.filter((each) => each !== name) : [...shown, name] }, true);
      return h(
        "label",
        h("input", { type: "checkbox", id: `column-${name}`, checked, onchange }),
        titleOf(source, name, view),
      );
    });
  const reset = h(
    "button",
    { type: "button", onclick: () => go({ columns: null }, true) },
    "Back to the usual columns",
  );
  fill(part("columns").lastElementChild, boxes, state.columns && [h("hr"), reset]);
  part("columns").hidden = !boxes.length;
}

function showTotal() {
  const untick = () => {
    ticked.clear();
    show(state);
  };
  const selected = ticked.size > 0 && [
    ` · ${ticked.size} selected `,
    h("button.link", { type: "button", onclick: untick }, "Deselect"),
  ];
  fill(part("total"), h("strong", total), selected);
  showExports(part("export"), source, state, ticked, rows);
}

async function loadCount({ maxDisplayCount }) {
  counting?.abort();
  counting = new AbortController();
  const { signal } = counting;
  part("total").ariaBusy = "true";
  try {
    const { count, timeout } = await source.count(state, signal);
    const isCapped = count >= (maxDisplayCount ?? Infinity);
    total = timeout ? "Too many to count in time" : counted(count, "result") + (isCapped ? " or more" : "");
  } catch {
    if (signal.aborted) return;
    total = "";
  }
  part("total").ariaBusy = null;
  showTotal();
}

function nothing(view, isLate) {
  const button = (label, changes) =>
    h("button.button", { type: "button", onclick: () => go(changes) }, label);
  if (isLate)
    return empty(
      "timer-off",
      "This took too long",
      "Narrow it down with a filter, or sort by nothing.",
      button("Try again", {}),
    );
  if (state.page > 1)
    return empty("search-x", "There is no such page", null, button("To the first page", {}));
  if (!source.selection(state).filters.length)
    return empty(
      "table-properties",
      "Nothing here yet",
      `${view.title} that you can see will be listed here.`,
    );
  return empty(
    "search-x",
    "Nothing matches",
    "Take a filter off to see more.",
    button("Clear all filters", { filters: [] }),
  );
}

async function loadRows(view) {
  reading?.abort();
  reading = new AbortController();
  const [{ signal }, element] = [reading, part("results")];
  element.ariaBusy = "true";
  let content;
  try {
    const isJoined = shownColumns(view, state.columns).some(({ name }) => ownerOf(name) !== view.name);
    const page = await source.page(state, isJoined || Boolean(source.isExternal), signal);
    rows = page.rows;
    content = rows.length
      ? [
          table(source, state, rows, { go, ticked, onTick: showTotal }),
          pager(source, state, rows.length, page.hasNext, go),
        ]
      : h("div.card", nothing(view, page.timeout));
  } catch (error) {
    if (signal.aborted) return;
    const again = h("button.button", { type: "button", onclick: () => show(state) }, "Try again");
    content = [notice("danger", error.message), h("div.row", again)];
  }
  const damage =
    state.isDamaged && notice("warning", "Some filters in this address could not be read, and are left out.");
  const scrolled = element.querySelector(".table-wrap")?.scrollLeft;
  keepingFocus(() => fill(element, damage, content));
  element.querySelector(".table-wrap")?.scrollTo({ left: scrolled });
  element.ariaBusy = null;
  if (element.contains(document.activeElement) && element.getBoundingClientRect().top < 0)
    scrollTo({ top: 0 });
}

actions({
  toggleFacets(_, button) {
    button.ariaExpanded = String(part("explorer").classList.toggle("filtering"));
  },
});

try {
  fill(part("results"), spinner());
  source = await Source.open(pageData());
  if (!source.views.length) throw new Error("This model has no views.");
  addEventListener("popstate", () => show(readState(source)));
  show(readState(source));
} catch (error) {
  part("explorer").replaceWith(notice("danger", error.message));
}
