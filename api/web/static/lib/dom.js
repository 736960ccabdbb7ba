// Building elements. Text is only ever added as text.

const SVG = "http://www.w3.org/2000/svg";
const SPRITE = new URL("../icons.svg", import.meta.url).pathname;

/**
 * `h("a.button.primary", { href, onclick }, "text", child)`. The attributes may be left out.
 * Attributes and children that are null, undefined or false are skipped, and arrays are flattened.
 */
export function h(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (value === null || value === undefined) continue;
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name.startsWith("aria-")) element.setAttribute(name, value);
    else if (value !== false) element.setAttribute(name, value === true ? "" : value);
  }
  if (classes.length) element.classList.add(...classes);
  return fill(element, children);
}

/** Replaces an element's children, which are given as to `h`. */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

/** Any icon of lucide.dev, provided that its name is written out in quotes somewhere. */
export function icon(name, classes = "") {
  const picture = document.createElementNS(SVG, "svg");
  picture.setAttribute("class", `icon ${classes}`);
  picture.setAttribute("aria-hidden", "true");
  picture.appendChild(document.createElementNS(SVG, "use")).setAttribute("href", `${SPRITE}#${name}`);
  return picture;
}

export function empty(picture, heading, text, ...rest) {
  return h("div.empty", icon(picture), h("h2", heading), text && h("p", text), rest);
}

export function notice(kind, ...content) {
  return h(`div.notice.${kind}`, { role: kind === "danger" ? "alert" : null }, content);
}

export function spinner(label = "Loading") {
  return h("div.loading", { role: "status" }, icon("loader-circle", "spin"), label);
}

/** What the template gave to `data(...)`. */
export function pageData() {
  return JSON.parse(document.getElementById("page-data").textContent);
}

export function debounced(work, milliseconds = 200) {
  let timer;
  return (...values) => {
    clearTimeout(timer);
    timer = setTimeout(work, milliseconds, ...values);
  };
}
