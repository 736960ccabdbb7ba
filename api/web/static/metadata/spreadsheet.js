// Uploading metadata as a table, after a preview of what it would change.

import { api, encodePath, url } from "../lib/api.js";
import { ask, field, toast } from "../lib/dialogs.js";
import { debounced, fill, h, icon, notice, spinner } from "../lib/dom.js";
import { counted } from "../lib/format.js";

const SHOWN = 200;
const GUESS = ["", "Work it out"];

function destination({ folderPath, type }) {
  if (type) return { path: "/api/metadata/table", query: { type }, fields: {} };
  return { path: `/api/webdav${encodePath(folderPath)}`, query: {}, fields: { action: "upload_metadata" } };
}

/**
 * For the folder at `folderPath`, an array of names, or for the entities of the class `type`.
 * `onDone` gets the report, once the changes are stored.
 */
export async function openSpreadsheetUpload({ folderPath, type, onDone }) {
  const { path, query, fields } = destination({ folderPath, type });
  const picker = h("input", {
    type: "file",
    accept: ".csv,.tsv,.txt,.xlsx",
    onchange: () => take(picker.files[0]),
  });
  const chosen = h("strong", "Choose a file, or drop it here");
  const zone = h("label.dropzone", icon("file-spreadsheet"), chosen, h("span.hint", "CSV or Excel"), picker);
  const outcome = h("div.stack.tight", { "aria-live": "polite" });
  const template = (format, label) =>
    h("a.button.small", { href: url(path, { ...query, format }), download: true }, icon("download"), label);
  const options = readingOptions();
  let [content, previewing] = [null, null];

  function send(dryRun, signal) {
    const body = new FormData();
    const hints = [...options.querySelectorAll("[name]")].map(({ name, value }) => [name, value]);
    for (const [name, value] of [...Object.entries(fields), ...hints]) if (value) body.append(name, value);
    body.append("file", content, "table");
    return api("POST", path, {
      query: { ...query, dryRun },
      body,
      headers: { Accept: "application/json" },
      signal,
    });
  }

  async function preview() {
    if (!content) return;
    previewing?.abort();
    previewing = new AbortController();
    const { signal } = previewing;
    submit.disabled = true;
    fill(outcome, spinner("Checking the table"));
    try {
      const report = await send(true, signal);
      fill(outcome, reported(report));
      submit.disabled = !report.changes.length;
    } catch (error) {
      if (signal.aborted) return;
      fill(outcome, notice("danger", error.message.split("\n").slice(0, SHOWN).join("\n")));
      options.open ||= /dateOrder|`decimal|`encoding|`sheet/.test(error.message);
    }
  }

  async function take(given) {
    if (!given) return;
    // A copy, so that what is stored is what was previewed, and a mended file can be chosen again.
    content = new Blob([await given.arrayBuffer()]);
    chosen.textContent = given.name;
    picker.value = "";
    await preview();
  }

  const body = [
    h(
      "div.row.wrap",
      h(
        "p.grow.template-hint",
        "Start from the template, which holds today's values. A blank cell changes nothing.",
      ),
      template("xlsx", "Excel template"),
      template("csv", "CSV template"),
    ),
    zone,
    options,
    outcome,
  ];
  const title = "Upload metadata from a spreadsheet";
  const answer = ask({ title, body, wide: true, confirm: "Apply changes", action: () => send(false) });
  const [dialog, submit] = [zone.closest("dialog"), zone.closest("form").querySelector(".primary")];
  submit.disabled = true;
  const soon = debounced(preview, 400);
  options.addEventListener("input", () => {
    submit.disabled = true;
    soon();
  });
  for (const name of ["dragenter", "dragover", "dragleave", "drop"]) {
    dialog.addEventListener(name, (event) => {
      event.preventDefault();
      event.stopPropagation();
      zone.classList.toggle("over", name === "dragover");
      if (name === "drop") take(event.dataTransfer.files[0]);
    });
  }
  const report = await answer;
  previewing?.abort();
  if (!report) return;
  toast(`Stored the changes in ${counted(report.created + report.updated, "row")}.`);
  await onDone?.(report);
}

function readingOptions() {
  const orders = [GUESS, ["dmy", "Day first: 23/04/2020"], ["mdy", "Month first: 04/23/2020"]];
  return h(
    "details.reading-options",
    h("summary.muted", "How to read the file"),
    h(
      "div.metadata-form",
      field("Dates", "dateOrder", { options: orders }),
      field("Decimals", "decimal", { options: [GUESS, ["point", "Point: 1.5"], ["comma", "Comma: 1,5"]] }),
      field("Encoding", "encoding", { placeholder: "Such as windows-1250" }),
      field("Sheet", "sheet", { placeholder: "If several hold a table" }),
    ),
  );
}

function reported({ created, updated, unchanged, notes, changes }) {
  const rows = changes.slice(0, SHOWN).flatMap((change) =>
    (change.cells.length ? change.cells : [{ column: "", added: [], removed: [] }]).map((cell, at, cells) =>
      h(
        "tr",
        at === 0 && [
          h("td.number.fit.muted", { rowspan: cells.length }, change.row),
          h(
            "td",
            { rowspan: cells.length },
            h("span.name", change.name),
            " ",
            change.created && h("span.chip.success", "new"),
          ),
        ],
        h("td.column.muted", cell.column),
        h(
          "td",
          cell.removed.map((each) => h("del", each)),
          cell.added.map((each) => h("ins", each)),
        ),
      ),
    ),
  );
  const head = ["Row", "Of", "Column", "Change"].map((each) => h("th", each));
  return [
    h(
      "div.row.wrap",
      h("h3.grow", changes.length ? "What would change" : "This table would change nothing"),
      created > 0 && h("span.chip.success", `${created} new`),
      updated > 0 && h("span.chip.info", `${updated} changed`),
      h("span.chip", `${unchanged} unchanged`),
    ),
    notes.map((each) => notice("warning", each)),
    rows.length > 0 &&
      h(
        "div.table-wrap",
        { tabindex: 0 },
        h("table.table.table-changes", h("thead", h("tr", head)), h("tbody", rows)),
      ),
    changes.length > SHOWN && h("p.hint", `And ${counted(changes.length - SHOWN, "more row")}.`),
  ];
}
