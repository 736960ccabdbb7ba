// The panel in the corner that shows how the uploads are doing.

import { fill, h, icon } from "../lib/dom.js";
import { counted, size } from "../lib/format.js";
import { Queue } from "./queue.js";

const MOST_ROWS = 40;
const LINGER = 5000;
const ORDER = ["failed", "sending", "paused", "waiting", "done"];

const title = h("h2", { "aria-live": "polite" });
const total = h("progress", { "aria-label": "All uploads" });
const [tools, list] = [h("div.row"), h("ul.list")];
const panel = h(
  "details.card.uploads",
  { open: true, role: "region", "aria-label": "Uploads" },
  h("summary.card-header", title),
  h("div.card-body.row", total, tools),
  list,
);
const rows = new WeakMap();
let timer = null;

export const queue = new Queue(() => {
  if (timer === null) timer = setTimeout(draw, 100);
});

function tool(picture, label, onclick) {
  return h("button.button.quiet.square.small", { "aria-label": label, title: label, onclick }, icon(picture));
}

function controls(upload, name) {
  const cancel = tool("x", `${upload.state === "failed" ? "Dismiss" : "Cancel"} ${name}`, () =>
    upload.cancel(),
  );
  const first = {
    sending: () => tool("pause", `Pause ${name}`, () => upload.pause()),
    paused: () => tool("play", `Resume ${name}`, () => upload.resume()),
    failed: () => tool("rotate-cw", `Retry ${name}`, () => upload.resume()),
  }[upload.state];
  return upload.state === "done" ? icon("circle-check", "success") : [first?.(), cancel];
}

/** A row keeps its elements, so that a button is not replaced under the pointer or the focus. */
function rowOf(upload) {
  const [name, { state, sent, file }] = [upload.path.at(-1), upload];
  if (!rows.has(upload)) {
    const parts = {
      bar: h("progress", { max: file.size || 1, "aria-label": name }),
      note: h("p"),
      buttons: h("div.row"),
    };
    const label = h("p.truncate", { title: upload.path.join("/") }, name);
    rows.set(upload, {
      ...parts,
      element: h("li", h("div.grow", label, parts.bar, parts.note), parts.buttons),
    });
  }
  const row = rows.get(upload);
  const progress = `${size(sent)} of ${size(file.size)}`;
  const notes = {
    waiting: "Waiting",
    sending: progress,
    paused: `Paused at ${progress}`,
    done: size(file.size),
  };
  row.note.textContent = notes[state] ?? upload.problem;
  row.note.className = state === "failed" ? "field-error" : "hint";
  row.bar.value = sent;
  row.bar.hidden = !["sending", "paused"].includes(state);
  if (row.state !== state) {
    const focused = row.buttons.contains(document.activeElement);
    fill(row.buttons, controls(upload, name));
    if (focused) row.buttons.querySelector("button")?.focus();
  }
  row.state = state;
  return row.element;
}

const every = (states, work) => () =>
  queue.uploads.filter(({ state }) => states.includes(state)).forEach(work);
const retryAll = h(
  "button.button.small",
  { onclick: every(["failed"], (each) => each.resume()) },
  "Retry failed",
);
const cancelAll = h(
  "button.button.small",
  { onclick: every(ORDER.slice(0, -1), (each) => each.cancel()) },
  "Cancel all",
);
tools.append(retryAll, cancelAll);

function draw() {
  timer = null;
  queue.uploads = queue.uploads.filter(({ state }) => state !== "cancelled");
  const groups = Object.fromEntries(ORDER.map((state) => [state, []]));
  for (const upload of queue.uploads) groups[upload.state].push(upload);
  const [done, failed, all] = [groups.done.length, groups.failed.length, queue.uploads.length];
  groups.done = groups.done.filter(({ changed }) => Date.now() - changed < LINGER);
  const shown = new Set(
    ORDER.flatMap((state) => groups[state].slice(0, state === "failed" ? MOST_ROWS - 5 : MOST_ROWS)).slice(
      0,
      MOST_ROWS,
    ),
  );
  if (!shown.size) {
    queue.uploads = [];
    return panel.remove();
  }
  if (groups.done.length) setTimeout(queue.changed, LINGER);
  const heading =
    done + failed < all ? `Uploading ${counted(all, "file")}` : `${counted(done, "file")} uploaded`;
  const words = heading + (failed ? `, ${failed.toLocaleString("en")} failed` : "");
  if (title.textContent !== words) title.textContent = words;
  total.max = queue.uploads.reduce((sum, { file }) => sum + file.size, 0) || 1;
  total.value = queue.uploads.reduce((sum, { sent }) => sum + sent, 0);
  total.parentElement.hidden = done === all;
  retryAll.hidden = !failed;
  const wanted = new Set([...shown].map(rowOf));
  for (const row of [...list.children]) if (!wanted.delete(row)) row.remove();
  list.append(...wanted);
  if (!panel.isConnected) document.body.append(panel);
}
