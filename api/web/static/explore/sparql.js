// Running a query. The answer is read as lines, and only as far as it is shown.

import { request, url } from "../lib/api.js";
import { empty, fill, h, icon, notice, pageData, spinner } from "../lib/dom.js";
import { counted } from "../lib/format.js";
import { actions } from "../lib/page.js";
import "../metadata/peek.js";

const SHOWN = 1000;
/** A longer query does not fit an address. */
const LINKABLE = 6000;
const ESCAPES = { t: "\t", n: "\n", r: "\r" };
const { tree } = pageData();
const [form, answer, stop] = ["asking", "answer", "stop"].map((id) => document.getElementById(id));
let running = null;

async function firstLines(response, most) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  const lines = [""];
  while (lines.length <= most + 1) {
    const { done, value } = await reader.read();
    if (done) break;
    for (const line of (lines.pop() + value).split("\n")) lines.push(line);
  }
  reader.cancel();
  if (lines.at(-1) === "") lines.pop();
  return { lines: lines.slice(0, most), more: lines.length > most };
}

/** From a term as TSV spells it. */
function cell(term) {
  if (term.startsWith("<") && !term.startsWith("<<")) {
    const iri = term.slice(1, -1);
    const shown = iri.startsWith(`${tree}/`) ? decodeURIComponent(iri.slice(tree.length)) : iri;
    // A term of a vocabulary has no page.
    return h(
      "td",
      iri.includes("#") ? shown : h("a", { href: url("/metadata", { iri }), "data-peek": iri }, shown),
    );
  }
  const [, text, language] = term.match(/^"(.*)"(?:@([\w-]+)|\^\^<.*>)?$/s) ?? [];
  if (text === undefined) return h(/^[-+.\d]/.test(term) ? "td.figure" : "td", term);
  const plain = text.replace(/\\(.)/g, (_, letter) => ESCAPES[letter] ?? letter);
  return h("td.verbatim", plain, language && [" ", h("span.chip", language)]);
}

function table([head, ...rows]) {
  if (!rows.length)
    return h("div.card", empty("search-x", "No results", "Nothing that you may read matches."));
  const names = head.split("\t").map((name) => h("th", name.replace(/^\?/, "")));
  const body = rows.map((row) => h("tr", row.split("\t").map(cell)));
  return h(
    "div.table-wrap.answer",
    { tabindex: 0 },
    h("table.table", h("thead", h("tr", names)), h("tbody", body)),
  );
}

function downloads(query, formats) {
  return Object.entries(formats).map(([output, [label, extension]]) => {
    const href = url("/api/rdf/query", { query, output });
    return h("a.button.small", { href, download: `results.${extension}` }, icon("download"), label);
  });
}

async function run() {
  running?.abort();
  running = new AbortController();
  const [query, { signal }, started] = [form.query.value, running, performance.now()];
  const isLinkable = encodeURIComponent(query).length <= LINKABLE;
  history.replaceState(null, "", url("/sparql", { query: isLinkable && query }));
  fill(answer, spinner("Running"));
  stop.hidden = false;
  try {
    const headers = { Accept: "text/tab-separated-values, text/turtle" };
    const response = await request("POST", "/api/rdf/query", { form: { query }, headers, signal });
    const isGraph = response.headers.get("Content-Type").includes("turtle");
    const { lines, more } = await firstLines(response, SHOWN + (isGraph ? 0 : 1));
    const isVerdict = !isGraph && lines.length === 1 && ["true", "false"].includes(lines[0]);
    const amount = isGraph ? counted(lines.length, "line") : counted(lines.length - 1, "row");
    const took = `${((performance.now() - started) / 1000).toFixed(2)} s`;
    const summary = isVerdict
      ? took
      : more
        ? `The first ${amount}. A download has all.`
        : `${amount} in ${took}`;
    const formats = isGraph ? { turtle: ["Turtle", "ttl"] } : { csv: ["CSV", "csv"], json: ["JSON", "json"] };
    fill(
      answer,
      h(
        "div.toolbar",
        h("p.muted.grow", { role: "status" }, summary),
        isLinkable && downloads(query, formats),
      ),
      isGraph || isVerdict ? h("pre.card.card-body", lines.join("\n")) : table(lines),
    );
  } catch (error) {
    if (signal === running.signal)
      fill(answer, signal.aborted ? h("p.muted", "Stopped.") : notice("danger", error.message));
  }
  if (signal === running.signal) stop.hidden = true;
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  run();
});
form.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) form.requestSubmit();
});
stop.addEventListener("click", () => running.abort());
actions({
  example({ query }) {
    // As if it were typed, so that Undo brings back the user's own query.
    form.query.select();
    form.query.focus();
    if (!document.execCommand("insertText", false, query)) form.query.value = query;
    form.query.scrollTop = 0;
    return run();
  },
});
