// What every page has: the menu, the colours, drop-downs, copy buttons, times and tables.

import { watchConnection } from "./lib/connection.js";
import { attempt, dialog, toast } from "./lib/dialogs.js";
import { h } from "./lib/dom.js";
import { reword } from "./lib/format.js";
import { actions } from "./lib/page.js";
import { enliven } from "./lib/tables.js";

const page = document.documentElement;
const opener = document.querySelector(".opener");

/** In a cookie, so that the next page is rendered right from the start. */
function prefer(name, value) {
  page.dataset[name] = value;
  document.cookie = `fairkeep-${name}=${value}; Path=/; Max-Age=31536000; SameSite=Lax`;
}

function showMenu(open) {
  opener.ariaExpanded = String(page.classList.toggle("menu-open", open));
  if (open) document.querySelector(".sidebar a").focus();
}

async function copy(text) {
  // Browsers keep the clipboard from pages that are not served over HTTPS.
  if (!navigator.clipboard) return dialog({ title: "Copy this", body: h("pre.selectable", text) });
  await navigator.clipboard.writeText(text);
  toast("Copied.");
}

actions({
  openMenu: () => showMenu(true),
  foldMenu(_, button) {
    prefer("menu", page.dataset.menu === "folded" ? "open" : "folded");
    button.ariaPressed = String(page.dataset.menu === "folded");
  },
  setTheme({ theme }, chosen) {
    prefer("theme", theme);
    for (const button of document.querySelectorAll("button[data-theme]"))
      button.ariaPressed = String(button === chosen);
  },
});

function closeDropdowns(except) {
  for (const open of document.querySelectorAll(".dropdown[open]")) {
    if (open.contains(except)) continue;
    if (open.contains(document.activeElement)) open.querySelector("summary").focus();
    open.open = false;
  }
}

// Before the item's own handler, so that a dialog gives the focus back to the drop-down's button.
addEventListener(
  "click",
  ({ target }) => closeDropdowns(target.closest(".menu > :is(a, button)") ? null : target),
  true,
);

addEventListener("click", ({ target }) => {
  if (!target.closest(".sidebar, .opener")) showMenu(false);
  const text = target.closest("[data-copy]")?.dataset.copy;
  if (text) attempt(() => copy(text));
});

addEventListener("keydown", (event) => {
  if (event.key === "Escape") {
    closeDropdowns(null);
    if (page.classList.contains("menu-open")) opener.focus();
    showMenu(false);
  } else if (event.key === "/" && !event.target.closest("input, textarea, select, dialog")) {
    event.preventDefault();
    document.querySelector("#site-search [type=search]").focus();
  }
});

// WebKit keeps a page for Back despite `no-store`, and would show it after signing out.
addEventListener("pageshow", ({ persisted }) => persisted && location.reload());

function enhance(element) {
  for (const time of element.querySelectorAll("time[datetime]:not([title])")) reword(time);
  for (const table of element.querySelectorAll("table[data-table]")) enliven(table);
}

enhance(document);
new MutationObserver((changes) => {
  for (const node of changes.flatMap(({ addedNodes }) => [...addedNodes]))
    if (node.querySelectorAll) enhance(node);
}).observe(document.body, { childList: true, subtree: true });
watchConnection();
