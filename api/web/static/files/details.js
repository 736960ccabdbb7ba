// The cards beside a list or a preview: first what is selected, then the folders above it.

import { debounced, fill, h } from "../lib/dom.js";
import { counted } from "../lib/format.js";
import { showMetadata } from "../metadata/panel.js";
import { iriOf } from "./dav.js";
import { pictureOf } from "./kinds.js";

/** Returns a function that shows the cards for some children of the page's item, or for that item itself. */
export function detailsIn(element, { path, tree, asOf, size, may, trail = [] }) {
  const [card, header, above] = [
    h("section.card.selected-item"),
    h("header.card-header"),
    h("div.stack.tight"),
  ];
  let body;
  // Whether an entity can be changed is for its own card to say.
  const describe = (holder, items, writable = may.describe || items.every((item) => item.entity)) => {
    const iris = items.map((item) => item.entity ?? iriOf(tree, item.path));
    return showMetadata(holder, { iris: [...new Set(iris)], writable, asOf });
  };
  const levels = path.map((name, depth) => ({ name, path: path.slice(0, depth + 1), ...trail[depth] }));
  const typeOf = ({ typeName }) => typeName && h("span.chip.push", typeName);
  const folders = levels.map((level) => {
    const holder = h("div.card-body");
    const ontoggle = () => holder.hasChildNodes() || describe(holder, [level]);
    return h(
      "details.card",
      { ontoggle },
      h("summary.card-header", pictureOf({ folder: true }), h("h2.truncate", level.name), typeOf(level)),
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
    card.hidden = !items.length && !path.length;
    if (card.hidden) return;
    const [first = { ...levels.at(-1), folder: size === null }] = items;
    const title = items.length > 1 ? counted(items.length, "item") : first.name;
    fill(
      header,
      items.length < 2 && pictureOf(first),
      h("h2.truncate", { title }, title),
      items.length < 2 && typeOf(first),
    );
    fill(above, (items.length ? folders : folders.slice(0, -1)).toReversed());
    above.hidden = !above.hasChildNodes();
    const chosen = items.length ? items.map((item) => ({ ...item, path: [...path, item.name] })) : [first];
    fill(card, header, body);
    load(chosen, items.some((item) => item.deleted) ? false : undefined);
  };
}
