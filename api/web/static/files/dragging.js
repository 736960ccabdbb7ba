// Dragging rows onto a folder or a breadcrumb moves them there.

import { attempt } from "../lib/dialogs.js";
import { h } from "../lib/dom.js";
import { inWords } from "./operations.js";

/** `move(items, target)` does the work. */
export function allowDragging(listing, path, move, signal) {
  let dragged = null;
  const mark = (element) => {
    document.querySelector(".drop-target")?.classList.remove("drop-target");
    element?.classList.add("drop-target");
  };

  function targetOf({ target }) {
    const crumb = target.closest?.("#crumbs a");
    const depth = crumb && [...document.querySelectorAll("#crumbs a")].indexOf(crumb);
    if (depth) return { element: crumb, path: path.slice(0, depth) };
    const item = target.closest && listing.itemAt(target);
    const fits = item?.folder && !item.deleted && !dragged.includes(item);
    return fits ? { element: target.closest("[data-index]"), path: [...path, item.name] } : null;
  }

  const handlers = {
    dragstart(event) {
      const item = event.target.closest && listing.itemAt(event.target);
      if (!item) return;
      const { selection } = listing;
      dragged = selection.includes(item) ? selection.filter((each) => !each.deleted) : [item];
      const label = document.body.appendChild(h("span.chip.accent.drag-label", inWords(dragged)));
      event.dataTransfer.setData("application/x-fairkeep-items", "1");
      event.dataTransfer.setDragImage(label, -12, 0);
      event.dataTransfer.effectAllowed = "move";
      setTimeout(() => label.remove());
    },
    dragover(event) {
      const target = dragged && targetOf(event);
      mark(target?.element);
      if (target) event.preventDefault();
    },
    drop(event) {
      const [target, items] = [dragged && targetOf(event), dragged];
      handlers.dragend();
      if (!target) return;
      event.preventDefault();
      attempt(() => move(items, target.path));
    },
    dragend() {
      dragged = null;
      mark(null);
    },
  };
  for (const [name, handler] of Object.entries(handlers)) addEventListener(name, handler, { signal });
}
