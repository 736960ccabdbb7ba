// The lists of workspaces and collections. A click on a collection's row shows its cards.

import { encodePath, fragment } from "../lib/api.js";
import { attempt } from "../lib/dialogs.js";
import { fill } from "../lib/dom.js";
import { actions } from "../lib/page.js";
import { CREATING } from "./creating.js";

async function pick(row) {
  const [summary, before] = [
    document.getElementById("summary"),
    row.parentElement.querySelector(".selected"),
  ];
  before?.classList.remove("selected");
  if (before === row) {
    summary.hidden = true;
    return;
  }
  row.classList.add("selected");
  const cards = await fragment(`/collections${encodePath([row.dataset.name])}`, { query: { summary: 1 } });
  if (row.matches(".selected")) fill(summary, cards).hidden = false;
}

const rowOf = ({ target }) => (target.closest("a") ? null : target.closest("#collections tbody tr"));
document.addEventListener(
  "click",
  (event) => rowOf(event) && event.detail < 2 && attempt(() => pick(rowOf(event))),
);
document.addEventListener("dblclick", (event) => rowOf(event)?.querySelector("a").click());
document.addEventListener(
  "change",
  ({ target }) => target.dataset.visit && location.replace(target.dataset.visit),
);
actions(CREATING);
