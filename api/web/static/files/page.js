// The page of a collection, directory or file. Going from one to another leaves uploads running.

import { showHistory } from "../history/history.js";
import { pickMoment, restore } from "../history/moments.js";
import { encodePath, request, url } from "../lib/api.js";
import { ask, dialog, toast } from "../lib/dialogs.js";
import { empty, fill, h, pageData } from "../lib/dom.js";
import { keepWithin, visit } from "../lib/navigation.js";
import { actions } from "../lib/page.js";
import { showMount } from "../organisation/creating.js";
import { govern } from "../organisation/governance.js";
import { act, davPath, download, pageOf } from "./dav.js";
import { detailsIn } from "./details.js";
import { Folder } from "./folder.js";
import { showPreview } from "./preview.js";
import { TypedFolder } from "./typed.js";

let state;
let life;

const TABS = {
  files: (element) => new (state.trail ? TypedFolder : Folder)(element, state, life.signal),
  preview(element) {
    const holder = element.querySelector("#preview");
    detailsIn(element.querySelector("#details"), state)([]);
    if (state.may.read) showPreview(holder, state, life.signal);
    else
      fill(holder, empty("lock", "No preview", "You can see that this file exists, but not what is in it."));
  },
  history: (element) => showHistory(element.querySelector("#history"), state.iri, () => follow("history")),
  sharing: (element) => govern(element, state),
  settings: (element) => govern(element, state),
};

/** Goes to where the page's item is today, which a restore may have changed. */
async function follow(tab) {
  const query = { id: state.id, tab };
  const found = new URL((await request("GET", state.top + encodePath(state.path), { query })).url);
  await visit(found.pathname + found.search);
}

function start() {
  life?.abort();
  [state, life] = [pageData(), new AbortController()];
  const element = document.getElementById("tab");
  TABS[element.dataset.tab]?.(element);
}

actions({
  mount: () => showMount(state.path, state.asOf),
  pickMoment: () => pickMoment(state.path),
  downloadShown({ version }) {
    const isFile = state.size !== null;
    download(
      url(davPath(state.path, state.asOf), { version, format: !isFile && "zip" }),
      isFile ? state.path.at(-1) : "",
    );
  },
  async restoreShown({ time }) {
    if (await restore(state.path, state.asOf, time)) await follow();
  },
  async undeleteShown() {
    await act(state.path, "undelete");
    await visit();
  },
  openVersion({ version, size }) {
    const [body, closed] = [h("div.preview.card"), new AbortController()];
    const title = `${state.path.at(-1)}, version ${version}`;
    dialog({ title, body, wide: true }).addEventListener("close", () => closed.abort());
    showPreview(body, { ...state, version, size: Number(size) }, closed.signal);
  },
  async revert({ version }) {
    const body = `Its content becomes the newest version of "${state.path.at(-1)}". No version is lost.`;
    const action = () => act(state.path, "revert", { version });
    if (!(await ask({ title: `Revert to version ${version}?`, body, confirm: "Revert", action }))) return;
    await visit();
    toast(`Reverted to version ${version}.`);
  },
});

// The server may answer for another moment with another address, which only a real visit follows.
const sameMoment = (address) => [null, String(state.asOf)].includes(address.searchParams.get("asOf"));
keepWithin((address) => address.pathname.startsWith(`${pageOf([])}/`) && sameMoment(address));
document.addEventListener("visited", start);
start();
