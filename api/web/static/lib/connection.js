// The banner for a server that is down and a login that has ended. The page stays, with what was typed.

import { url } from "./api.js";
import { fill, h, icon } from "./dom.js";

const BANNERS = {
  fine: () => null,
  down: () => h("p.banner", icon("unplug"), "The server cannot be reached. This page keeps trying."),
  ended: () =>
    h(
      "p.banner",
      icon("lock"),
      "Your login has ended. Nothing on this page is lost.",
      h("a", { href: url("/login"), target: "_blank" }, "Sign in in a new tab"),
    ),
};
let shown = "fine";

async function check() {
  if (document.hidden) return;
  const options = { headers: { "X-Requested-With": "XMLHttpRequest" }, signal: AbortSignal.timeout(20_000) };
  const { status } = await fetch(url("/api/status"), options).catch(() => ({ status: 503 }));
  const state = status === 401 ? "ended" : status >= 500 ? "down" : "fine";
  if (state !== shown) fill(document.getElementById("banner"), BANNERS[state]());
  shown = state;
}

export function watchConnection() {
  const later = () => setTimeout(() => check().then(later), 5000);
  later();
  addEventListener("connectiondoubt", check);
  document.addEventListener("visibilitychange", check);
}
