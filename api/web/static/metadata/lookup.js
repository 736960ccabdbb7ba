// An input that suggests things of one class as one types.

import { api } from "../lib/api.js";
import { debounced, fill, h } from "../lib/dom.js";

/** Returns the elements to show below the input. `choose` gets a link in JSON-LD, with its `label`. */
export function lookup(input, type, choose) {
  const list = h("div.menu.left.suggestions", { id: `${input.id}-list`, role: "listbox", hidden: true });
  const status = h("p.menu.left.suggestions.menu-heading", { role: "status", hidden: true });
  list.ariaLabel = "Suggestions";
  let [found, active, asking, askedFor, shownFor] = [[], -1, null, null, null];

  function mark(index) {
    active = index;
    for (const [place, option] of [...list.children].entries()) option.ariaSelected = String(place === index);
    const option = list.children[index];
    if (option) input.setAttribute("aria-activedescendant", option.id);
    else input.removeAttribute("aria-activedescendant");
    option?.scrollIntoView({ block: "nearest" });
  }

  function show(results, message = "") {
    found = results;
    const options = results.map(({ label, note }, index) =>
      h(
        "div",
        { id: `${list.id}-${index}`, role: "option", onclick: () => pick(index) },
        label,
        note && h("span.hint.truncate", note),
      ),
    );
    fill(list, options).hidden = !results.length;
    fill(status, message).hidden = !message;
    input.ariaExpanded = String(results.length > 0);
    if (results.length) list.scrollIntoView({ block: "nearest" });
    mark(results.length && input.value ? 0 : -1);
  }

  function close() {
    asking?.abort();
    askedFor = null;
    show([]);
  }

  function pick(index) {
    const { iri, label } = found[index];
    input.value = "";
    close();
    choose({ "@id": iri, label });
  }

  async function search() {
    if (document.activeElement !== input) return;
    asking?.abort();
    asking = new AbortController();
    const [q, { signal }] = [input.value, asking];
    askedFor = q;
    try {
      const results = await api("GET", "/metadata/suggestions", { query: { type, q }, signal });
      shownFor = q;
      show(results, results.length ? "" : "Nothing that you can see matches.");
    } catch (error) {
      if (!signal.aborted) show([], error.message);
    }
  }

  async function press(event) {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) {
      event.preventDefault();
      if (found.length) mark((Math.max(active, step < 0 ? 0 : -1) + step + found.length) % found.length);
      else search();
    } else if (event.key === "Enter" && (input.value || active >= 0)) {
      event.preventDefault();
      // Never what was suggested for an earlier text.
      if (shownFor !== input.value || !found.length) await search();
      if (found[active] && shownFor === input.value) pick(active);
    } else if (event.key === "Escape" && !(list.hidden && status.hidden)) {
      event.preventDefault();
      close();
    }
  }

  const soon = debounced(() => input.value && input.value !== askedFor && search(), 150);
  Object.assign(input, { role: "combobox", ariaExpanded: "false", ariaAutoComplete: "list" });
  input.setAttribute("aria-controls", list.id);
  input.addEventListener("input", () => (input.value ? soon() : close()));
  input.addEventListener("click", search);
  input.addEventListener("keydown", press);
  input.addEventListener("blur", close);
  list.addEventListener("mousedown", (event) => event.preventDefault());
  list.tabIndex = -1;
  return [list, status];
}
