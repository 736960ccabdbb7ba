// Dialogs and toasts.

import { fill, h, icon, notice } from "./dom.js";

let made = 0;

/** Shows a modal dialog, which removes itself on closing. */
export function dialog({ title, body, wide = false }) {
  const id = `dialog-${++made}`;
  const closer = { type: "button", "aria-label": "Close", onclick: () => element.requestClose() };
  const element = h(
    wide ? "dialog.dialog.wide" : "dialog.dialog",
    { "aria-labelledby": id, onclose: () => element.remove() },
    h("h2.dialog-title", { id }, title),
    body?.matches?.("form") ? body : h("div.dialog-body.stack", { tabindex: 0 }, body),
    h("button.button.quiet.square.dialog-close", closer, icon("x")),
  );
  element.requestClose ??= () =>
    element.dispatchEvent(new Event("cancel", { cancelable: true })) && element.close();
  document.body.append(element);
  element.showModal();
  return element;
}

/**
 * A dialog with a form. `action(values, form)` runs on confirming; if it throws, the message is shown and what
 * was typed stays. Resolves to what the action returns (or true), and to false on cancelling.
 */
export function ask({ title, body, confirm = "Save", danger = false, wide = false, action }) {
  const problem = h("div");
  const submit = h(`button.button.${danger ? "destructive" : "primary"}`, confirm);
  const cancel = h("button.button", { type: "button", onclick: () => element.requestClose() }, "Cancel");
  const content = h("div.dialog-body.stack", typeof body === "string" ? h("p", body) : body);
  const form = h("form", content, problem, h("footer.dialog-footer", cancel, submit));
  const element = dialog({ title, body: form, wide });
  if (!content.querySelector("input, select, textarea")) {
    content.tabIndex = 0;
    (danger ? cancel : submit).focus();
  }
  // WebKit would put the caret before the text that a field starts with.
  const focused = document.activeElement;
  if (focused.selectionStart === 0) focused.setSelectionRange(focused.value.length, focused.value.length);
  let result = false;
  element.addEventListener("cancel", (event) => submit.ariaBusy && event.preventDefault());
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (submit.ariaBusy) return;
    submit.ariaBusy = "true";
    try {
      result = (await action?.(Object.fromEntries(new FormData(form)), form)) ?? true;
      element.close();
    } catch (error) {
      fill(problem, notice("danger", error.message));
    } finally {
      submit.ariaBusy = null;
    }
  });
  return new Promise((resolve) => element.addEventListener("close", () => resolve(result)));
}

/** A labelled input. With `rows` it is a text area, and with `options` (pairs of value and label) a list. */
export function field(label, name, { hint, options, value, ...attributes } = {}) {
  const choices = options?.map(([each, text]) => h("option", { value: each }, text));
  const tag = options ? "select" : attributes.rows ? "textarea" : "input";
  const id = `field-${++made}`;
  const described = hint ? `${id}-hint` : null;
  const input = h(
    tag,
    { id, name, autocomplete: "off", "aria-describedby": described, ...attributes },
    choices,
  );
  if (value !== undefined && value !== null) input.value = value;
  return h("div.field", h("label", { for: id }, label), input, hint && h("p.hint", { id: described }, hint));
}

/** `action` is `{ label, run }`. A toast of the kind "danger" stays until it is dismissed. */
export function toast(message, { kind = "success", action } = {}) {
  const holder = document.getElementById("toasts");
  const dismiss = () => element.remove();
  const run = () => {
    dismiss();
    attempt(action.run);
  };
  const element = h(
    `div.toast.${kind}`,
    icon(kind === "danger" ? "circle-alert" : "circle-check"),
    h("p", message),
    action && h("button.button.small", { onclick: run }, action.label),
    h("button.button.quiet.square.small", { "aria-label": "Dismiss", onclick: dismiss }, icon("x")),
  );
  // Showing it anew lifts it above any open dialog.
  holder.togglePopover(false);
  holder.togglePopover(true);
  holder.append(element);
  if (kind !== "danger") setTimeout(dismiss, action ? 10_000 : 4000);
}

/** Runs work that has no dialog of its own, and shows its failure. */
export async function attempt(work) {
  try {
    return await work();
  } catch (error) {
    if (error.name === "AbortError") return;
    const passing = [0, 401, 502, 503, 504].includes(error.status);
    toast(error.message, { kind: "danger", action: passing && { label: "Try again", run: work } });
    if (error.status === undefined) console.error(error);
  }
}
