// One question and its answer, as elements.

import { root, url } from "../lib/api.js";
import { h, icon, notice, pageData } from "../lib/dom.js";

const { tree } = pageData();

function source({ document: { derivedStructData: found } }) {
  const href = found.iri.startsWith(`${tree}/`)
    ? `${root}/collections${found.iri.slice(tree.length)}`
    : url("/metadata", { iri: found.iri });
  const text = found.extractive_answers.map(({ content }) => content).join(" ");
  return h("li", h("a.name", { href, title: found.iri }, found.title), h("span.muted.small.grow", text));
}

function group({ label, count }) {
  return h("span.chip", label, h("strong", count.toLocaleString("en")));
}

export function question(text) {
  return h("p.ask-question", text);
}

export function answer(reply) {
  const { result, groups, readAs, warnings, notes, provider, searchResults, explore } = reply;
  const more = (reply.interpretation ?? reply.search)?.count - searchResults.length;
  const opener = reply.search ? "Open in Search" : "Open in Explore";
  return h(
    "article.card",
    h(
      "div.card-body.stack.tight",
      h("p.ask-result", result),
      groups.length > 0 && h("div.row.wrap", groups.map(group)),
      readAs && h("p", h("span.muted", provider ? `Read by ${provider} as: ` : "Read as: "), readAs),
      warnings.map((each) => notice("warning", icon("triangle-alert"), " ", each)),
      notes.length > 0 && h("p.hint", notes.join(" ")),
    ),
    searchResults.length > 0 &&
      h("ul.list.ask-sources", { "aria-label": "Sources" }, searchResults.map(source)),
    explore &&
      h(
        "footer.card-footer",
        more > 0 && h("span.muted.small", `and ${more.toLocaleString("en")} more`),
        h(
          "a.button.small.push",
          { href: explore.replace(/^https?:\/\/[^/]+/, "") },
          opener,
          icon("arrow-right"),
        ),
      ),
  );
}
