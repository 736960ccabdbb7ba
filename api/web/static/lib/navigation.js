// Going to another page of the same area without unloading the scripts. The document gets the event "visited".

import { fragment, root } from "./api.js";
import { attempt } from "./dialogs.js";

const here = () => location.pathname + location.search;
let shown = here();
let pending;

function scripts(page) {
  return [...page.querySelectorAll("script[src]")].map((script) => script.getAttribute("src")).join();
}

async function show(address, { push }) {
  pending?.abort();
  pending = new AbortController();
  const { signal } = pending;
  document.body.classList.add("visiting");
  let fresh;
  try {
    fresh = await fragment(address.slice(root.length), { signal });
  } catch (error) {
    if (signal.aborted) return;
    if (error.status === 0 || error.status === 401) throw error;
  } finally {
    if (!signal.aborted) document.body.classList.remove("visiting");
  }
  // The browser shows a page with other scripts, and a refusal, by itself.
  if (!fresh || scripts(fresh) !== scripts(document)) return location.assign(address);
  const focused = document.activeElement.id;
  if (push) history.pushState(null, "", address);
  shown = here();
  document.title = fresh.querySelector("title").textContent;
  for (const id of ["main", "crumbs", "site-search"])
    document.getElementById(id).replaceWith(fresh.getElementById(id));
  if (push) scrollTo(0, 0);
  document.dispatchEvent(new Event("visited"));
  (document.getElementById(focused) ?? document.getElementById("main")).focus({ preventScroll: true });
}

/** Without an address, it renders this page again. */
export function visit(address) {
  return show(address ?? here(), { push: Boolean(address) && address !== here() });
}

/** Takes over the links for whose URL `belongs` holds. */
export function keepWithin(belongs) {
  const go = (address) => attempt(() => visit(address));
  document.addEventListener("click", (event) => {
    const link = event.target.closest("a[href]:not([download], [target], [href^='#'])");
    if (!link || event.defaultPrevented || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey)
      return;
    if (link.origin !== location.origin || !belongs(new URL(link.href))) return;
    event.preventDefault();
    link.closest("dialog")?.close();
    go(link.pathname + link.search);
  });
  addEventListener("popstate", () => here() === shown || go());
}
