// Looking at an earlier moment, and going back to it.

import { act, pageOf } from "../files/dav.js";
import { NAMED, roster } from "../files/operations.js";
import { api } from "../lib/api.js";
import { ask, field, toast } from "../lib/dialogs.js";
import { h } from "../lib/dom.js";
import { counted, localTime, moment } from "../lib/format.js";

const EFFECTS = {
  "node.deleted": "deleted",
  "node.undeleted": "undeleted",
  "node.moved": "moved or renamed back",
  "file.written": "earlier content",
  "file.dated": "earlier date",
  "metadata.changed": "earlier metadata",
  "node.properties_changed": "earlier properties",
};

export function pickMoment(path) {
  const now = localTime(Date.now());
  const hint = "In your time zone. You see the files and metadata as they were, and change nothing.";
  return ask({
    title: `See "${path.at(-1)}" as it was`,
    body: field("Date and time", "time", {
      type: "datetime-local",
      value: now,
      max: now,
      required: true,
      hint,
    }),
    confirm: "Show",
    action: ({ time }) => location.assign(pageOf(path, { asOf: new Date(time).toISOString() })),
  });
}

/** Its path in the collection. An entity of a hierarchy goes by its first directory. */
async function nameOf(iri) {
  const [, path] = iri.match(/\/api\/webdav\/(?:[^/]+\/)?(.*)/) ?? [];
  if (path) return decodeURIComponent(path);
  const [first] = await api("GET", "/metadata/directories", { query: { iri } });
  return first?.path.join("/") ?? iri;
}

function affected(changes) {
  const effects = new Map();
  for (const { subject, topic } of changes)
    effects.set(subject, new Set(effects.get(subject)).add(EFFECTS[topic] ?? topic));
  const item = async ([subject, notes], index) => ({
    name: index < NAMED && (await nameOf(subject)),
    note: [...notes].join(", "),
  });
  return Promise.all([...effects].map(item));
}

/** Shows what would change, and does it if the user agrees. */
export async function restore(path, asOf, time) {
  const items = await affected((await act(path, "restore", { asOf, dryRun: true })).changes);
  if (!items.length) return toast("It is just as it was then. There is nothing to restore.");
  const restored = await ask({
    title: `Restore "${path.at(-1)}" to ${moment(time)}?`,
    body: [
      h("p", `This changes ${counted(items.length, "item")}:`),
      roster(items, false),
      h("p.muted", "Nothing is lost. What came later stays in the history, and can be restored in turn."),
    ],
    confirm: "Restore",
    wide: true,
    action: () => act(path, "restore", { asOf }),
  });
  if (restored) toast(`Restored "${path.at(-1)}".`);
  return restored;
}
