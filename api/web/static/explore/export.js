// Taking the matches, or the ticked rows, away.

import { attempt, toast } from "../lib/dialogs.js";
import { fill, h, icon } from "../lib/dom.js";
import { counted } from "../lib/format.js";
import { shownColumns } from "./table.js";

const FORMATS = { csv: "CSV", xlsx: "Excel", jsonl: "JSON Lines" };

function save(blob, format) {
  const href = URL.createObjectURL(blob);
  h("a", { href, download: `fairspace_export.${format}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** For a source that has no export of its own. No cell becomes a formula. */
function asCsv(view, columns, rows) {
  const guarded = (text) => (/^\s*[=+\-@]/.test(text) && Number.isNaN(Number(text)) ? `'${text}` : text);
  const line = (cells) => `${cells.map((each) => `"${guarded(each).replaceAll('"', '""')}"`).join(",")}\r\n`;
  const texts = (row) =>
    columns.map(({ name }) => (row[name] ?? []).map(({ label, value }) => label ?? value).join("|"));
  const lines = rows.map((row) => line([row[view.name][0].value, ...texts(row)]));
  return new Blob(["\ufeff", line(["IRI", ...columns.map(({ title }) => title)]), ...lines], {
    type: "text/csv",
  });
}

export function showExports(dropdown, source, state, ticked, rows) {
  const [button, menu] = dropdown.children;
  const [view, iris] = [source.view(state.view), [...ticked.keys()]];

  function item(picture, label, work) {
    async function run() {
      button.ariaBusy = "true";
      await attempt(work);
      button.ariaBusy = null;
    }
    return h("button", { type: "button", onclick: run }, icon(picture), label);
  }

  async function download(format) {
    save(await (await source.export("export", state, iris, format)).blob(), format);
  }

  async function toAnalysis() {
    const { path } = await (await source.export("analysis-export", state, iris)).json();
    toast(`Stored for your notebooks as ${path.split("/").slice(-2).join("/")}.`);
  }

  const plain = () =>
    save(asCsv(view, shownColumns(view, state.columns), iris.length ? [...ticked.values()] : rows), "csv");
  fill(
    menu,
    h(
      "p.menu-heading",
      iris.length ? counted(iris.length, "selected row") : source.isPlain ? "This page" : "All matches",
    ),
    source.isPlain
      ? item("download", "CSV", plain)
      : Object.entries(FORMATS).map(([format, label]) => item("download", label, () => download(format))),
    source.analysis && [h("hr"), item("notebook-pen", "Export to analysis", toAnalysis)],
  );
}
