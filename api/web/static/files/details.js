// The cards beside a list or a preview: first what is selected, then the folders above it.

import { debounced, fill, h } from "../lib/dom.js";
import { counted } from "../lib/format.js";
import { showMetadata } from "../metadata/panel.js";
import { iriOf } from "./dav.js";
import { pictureOf } from "./kinds.js";

/** Returns a function that shows the cards for some children of the page's item, or for that item itself. */
export function detailsIn(element, { path, tree, asOf, size, may }) {
  const [card, header, above] = [
    h("section.card.selected-item"),
    h("header.card-header"),
    h("div.stack.tight"),
  ];
  let body;
  const describe = (holder, paths, writable = may.describe) =>
    showMetadata(holder, { iris: paths.map((each) => iriOf(tree, each)), writable, asOf });
  const folders = path.map((name, depth) => {
    const holder = h("div.card-body");
    const ontoggle = () => holder.hasChildNodes() || describe(holder, [path.slice(0, depth + 1)]);
    return h(
      "details.card",
      { ontoggle },
      h("summary.card-header", pictureOf({ folder: true }), h("h2.truncate", name)),
      holder,
    );
  });
  fill(element, card, above);

  // Not for each row that an arrow key passes.
  const later = debounced((...values) => element.isConnected && describe(body, ...values), 150);
  let shown;
  return (items, { force = false } = {}) => {
    const key = items.map((item) => item.name + item.deleted).join("/");
    if (key === shown && !force) return;
    const load = shown === undefined ? (...values) => describe(body, ...values) : later;
    shown = key;
    // A fresh holder, so that nothing of the selection before is shown or edited under this name.
    body = h("div.card-body");
    const [first = { name: path.at(-1), folder: size === null }] = items;
    const title = items.length > 1 ? counted(items.length, "item") : first.name;
    fill(header, items.length < 2 && pictureOf(first), h("h2.truncate", { title }, title));
    fill(above, (items.length ? folders : folders.slice(0, -1)).toReversed());
    above.hidden = !above.hasChildNodes();
    const paths = items.length ? items.map((item) => [...path, item.name]) : [path];
    fill(card, header, body);
    load(paths, may.describe && !items.some((item) => item.deleted));
  };
}
