// The facet for numbers or dates: a histogram over two handles, and the bounds as text.

import { fill, h } from "../lib/dom.js";

const DAY = 86_400_000;

/** Filters are inclusive, so Ask sends "above 5" as 5.000000001. For such a bound this is the 5, else null. */
export function excluded(bound, end) {
  if (typeof bound !== "number" || Number(bound.toFixed(9)) !== bound) return null;
  const meant = (bound + (end === "min" ? -1e-9 : 1e-9)).toFixed(9);
  return meant.endsWith("000") ? Number(meant) + 0 : null;
}

/** `change` gets the filter's members, or null for none. */
export function rangeFacet({ title, type }, change) {
  const isDate = type === "Date";
  const measure = (value) => (isDate ? Date.parse(value) : Number(value));
  const spell = (at) =>
    isDate ? new Date(at).toISOString().slice(0, 10) : String(Number(at.toPrecision(12)));
  const pair = (make) => ["from", "to"].map(make);
  const kind = isDate ? { type: "date", max: "9999-12-31" } : { type: "number", step: "any" };
  const boxes = pair((end) => h("input", { ...kind, "aria-label": `${title} ${end}`, onchange: typed }));
  const handles = pair((end, side) =>
    h("input", {
      type: "range",
      "aria-label": `${title} ${end}, slider`,
      oninput: () => slid(side),
      onchange: commit,
    }),
  );
  const bars = h("div.bars", { "aria-hidden": true });
  const slider = h("div.slider", handles);
  const ends = h("div.ends.hint", { "aria-hidden": true });
  let scale = null;
  /** The filter's bounds. One whose box is left alone stays exactly as it is. */
  const given = pair(() => ({}));

  /** The lowest and highest value that the boxes let through. */
  function bounds() {
    return boxes.map(({ value }, side) => (value ? measure(value) : [-Infinity, Infinity][side]));
  }

  function paint() {
    if (!scale) return;
    const [low, high] = bounds();
    const { start, step, counts } = scale;
    // A bar of one day or one whole number is all inside a range that ends on it.
    const isExact = step === (isDate ? DAY : 1);
    for (const [index, bar] of [...bars.children].entries()) {
      const from = start + index * step;
      bar.classList.toggle("outside", from + step <= low || (isExact ? from > high : from >= high));
    }
    for (const [side, handle] of handles.entries()) {
      const at = Math.max(0, Math.min(counts.length, ([low, high][side] - start) / step));
      handle.value = at;
      handle.ariaValueText = boxes[side].value || "no limit";
      slider.style.setProperty(side ? "--to" : "--from", at / counts.length);
    }
  }

  function slid(side) {
    const [low, high] = handles.map((each) => each.valueAsNumber);
    const at = side ? Math.max(low, high) : Math.min(low, high);
    boxes[side].value = at === (side ? scale.counts.length : 0) ? "" : spell(scale.start + at * scale.step);
    paint();
  }

  function commit() {
    const [min, max] = boxes.map(({ value }, side) => {
      if (value === given[side].text) return given[side].bound;
      return value === "" ? undefined : isDate ? value : Number(value);
    });
    paint();
    change(min === undefined && max === undefined ? null : { min, max });
  }

  /** A year that is still being typed counts as a date. */
  function typed({ target }) {
    if (!target.validity.badInput && !(isDate && target.value.startsWith("0"))) commit();
  }

  function update(facet, filter) {
    const hasSpan = (facet.min ?? null) !== null && facet.min !== facet.max;
    const [low, high] = [facet.min, facet.max].map(measure);
    const step = isDate ? Math.ceil((high - low) / 20 / DAY) * DAY : (high - low) / 20;
    scale = facet.histogram ?? (hasSpan ? { start: low, step, counts: Array(20).fill(0) } : null);
    const tallest = Math.max(...(scale?.counts ?? []), 1);
    const columns = scale?.counts.map((count, index) => {
      const bar = h("span", { title: `From ${spell(scale.start + index * scale.step)}: ${count}` });
      bar.style.height = count ? `${Math.max(5, (100 * count) / tallest)}%` : 0;
      return bar;
    });
    fill(bars, columns).hidden = !facet.histogram;
    slider.hidden = !scale;
    // A date input has no placeholder to show them in.
    fill(ends, isDate && hasSpan && [low, high].map((each) => h("span", spell(each))));
    for (const [side, end] of ["min", "max"].entries()) {
      handles[side].max = scale?.counts.length ?? 1;
      boxes[side].placeholder = facet[end] ?? "";
      const bound = filter?.[end] ?? undefined;
      const text = String(excluded(bound, end) ?? bound ?? "").slice(0, isDate ? 10 : undefined);
      given[side] = { bound, text };
      if (boxes[side] !== document.activeElement) boxes[side].value = text;
    }
    paint();
    return facet.count !== 0;
  }

  return { element: h("div.range", bars, slider, ends, h("div.bounds", boxes)), update };
}
