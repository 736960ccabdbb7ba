// One field of a form, for one subject or many.

import { fill, h, icon } from "../lib/dom.js";
import { lookup } from "./lookup.js";
import { choicesOf, keyOf, labelOf, termOf, textOf, Unfit } from "./terms.js";

const TYPES = { date: "date", time: "time", dateTime: "datetime-local" };
const HINTS = { markdown: "Markdown works here.", list: "One on each line, in order." };
const CHIPS = 30;
let made = 0;

/**
 * A lone value is edited in its input. Any others are chips, which the input adds to. A chip that only some
 * subjects have stays as it is for each, until it is removed from all or given to all.
 */
export class Editor {
  #field;
  #values;
  #input;
  #choices;
  #isLone;
  /** The value that the input was filled from, and how it showed it. */
  #loaded = { term: null, text: "" };
  #chips = h("ul.tokens");
  #problems = h("div.field-error");

  constructor(field) {
    const id = `metadata-${++made}`;
    this.#field = field;
    this.#values = field.values;
    const [first] = field.values;
    const agree = field.values.every((own) => String(own.map(keyOf)) === String(first.map(keyOf)));
    this.#isLone = field.most === 1 && agree && first.length <= 1 && field.input !== "lookup";
    this.#input = this.#makeInput(id);
    if (this.#isLone) this.#load(first[0]);
    const hint = [field.hint, HINTS[field.input]].filter(Boolean).join(" ");
    this.#problems.id = `${id}-problems`;
    this.#input.setAttribute("aria-describedby", `${id}-problems ${id}-hint`);
    this.#input.ariaRequired = field.least > 0 ? "true" : null;
    this.element = h(
      `div.field.metadata-field.is-${field.input}`,
      h("div.row", h("label", { for: id }, field.name), field.least > 0 && h("span.hint", "required")),
      this.#control(),
      this.#problems,
      h("p.hint", { id: `${id}-hint` }, hint),
    );
    this.element.addEventListener("input", () => this.complain([]));
    this.#drawChips();
  }

  get predicate() {
    return this.#field.predicate;
  }

  get isChanged() {
    return this.#isTyped || this.#changes(this.#values).size > 0;
  }

  /** The new values by the index of each subject whose values change. Throws Unfit. */
  read() {
    if (!this.#isLone) this.#addTyped();
    const typed = this.#isLone && this.#isTyped ? this.#typed() : null;
    const values = typed ? this.#values.map(() => typed) : this.#values;
    const { least, most, canWait } = this.#field;
    const changes = this.#changes(values);
    for (const own of values.length === 1 && !canWait ? values : changes.values()) {
      if (own.length < least) throw new Unfit(least > 1 ? `Give at least ${least} values.` : "Fill this in.");
      if (most !== null && own.length > most) throw new Unfit(`Give at most ${most}.`);
    }
    return changes;
  }

  complain(messages) {
    fill(
      this.#problems,
      messages.map((each) => h("p", each)),
    );
    this.#input.ariaInvalid = messages.length ? "true" : null;
  }

  get #isTyped() {
    return this.#input.value !== (this.#isLone ? this.#loaded.text : "") || this.#input.validity.badInput;
  }

  #changes(values) {
    const spelled = (own) => String(own.map(keyOf).sort());
    return new Map(
      [...values.entries()].filter(([at, own]) => spelled(own) !== spelled(this.#field.values[at])),
    );
  }

  #makeInput(id) {
    const { input: kind, values } = this.#field;
    if (kind === "choice" || kind === "boolean") {
      const offered = choicesOf(this.#field);
      const strays = this.#isLone ? values[0].filter((own) => !offered.map(keyOf).includes(keyOf(own))) : [];
      this.#choices = [...offered, ...strays];
      const options = this.#choices.map((each) => h("option", { value: keyOf(each) }, labelOf(each)));
      return h("select", { id }, h("option", { value: "" }, this.#isLone ? "Not set" : "Choose…"), options);
    }
    if (["text", "markdown", "list"].includes(kind))
      return h("textarea", { id, rows: kind === "text" ? 2 : 5 });
    const placeholder = { lookup: "Type to search", iri: "https://", url: "https://" }[kind];
    const step = TYPES[kind] && kind !== "date" ? 1 : null;
    const max = { date: "9999-12-31", dateTime: "9999-12-31T23:59:59" }[kind];
    return h("input", { id, type: TYPES[kind] ?? "text", autocomplete: "off", placeholder, step, max });
  }

  #control() {
    const input = this.#input;
    if (this.#field.input === "lookup") {
      const suggestions = lookup(input, this.#field.type, (term) => this.#add(term));
      return h("div.holder", this.#chips, input, suggestions);
    }
    if (this.#isLone) return input;
    const add = () => {
      try {
        this.#addTyped();
      } catch (error) {
        if (!(error instanceof Unfit)) throw error;
        this.complain([error.message]);
      }
    };
    input.addEventListener("keydown", (event) => {
      if (event.key !== "Enter" || input.matches("textarea") || !this.#isTyped) return;
      event.preventDefault();
      add();
    });
    const label = this.#field.most === 1 ? "Set for all" : "Add";
    const named = { type: "button", "aria-label": `${label}: ${this.#field.name}`, onclick: add };
    return h("div.row.adder", h("div.holder", this.#chips, input), h("button.button", named, label));
  }

  #load(term) {
    const input = this.#input;
    const text = this.#choices ? (term ? keyOf(term) : "") : textOf(this.#field, term);
    input.value = text;
    // Such as a date with a time zone, which a date input drops.
    if (text && !input.value) Object.assign(input, { type: "text", value: text });
    this.#loaded = { term, text: input.value };
  }

  #typed() {
    const { value, type, validity } = this.#input;
    if (validity.badInput) throw new Unfit("This is not complete.");
    if (!value.trim()) return [];
    if (value === this.#loaded.text) return [this.#loaded.term];
    if (this.#choices) return this.#choices.filter((each) => keyOf(each) === value);
    return [termOf(this.#field, value, type, this.#loaded.term)];
  }

  #addTyped() {
    if (this.#field.input === "lookup" && this.#input.value.trim()) {
      throw new Unfit("Choose one of the suggestions, or clear what you typed.");
    }
    for (const term of this.#typed()) this.#add(term);
    this.#load(null);
  }

  #add(term) {
    const others = (own) => (this.#field.most === 1 ? [] : own.filter((each) => keyOf(each) !== keyOf(term)));
    this.#set((own) => [...others(own), term]);
  }

  #remove(term) {
    this.#set((own) => own.filter((each) => keyOf(each) !== keyOf(term)));
  }

  #set(change) {
    this.#values = this.#values.map(change);
    if (this.#chips.contains(document.activeElement)) this.#input.focus();
    this.complain([]);
    this.#drawChips();
  }

  #drawChips() {
    const tally = new Map();
    for (const term of this.#isLone ? [] : this.#values.flat()) {
      tally.set(keyOf(term), [term, (tally.get(keyOf(term))?.[1] ?? 0) + 1]);
    }
    const many = this.#values.length > 1;
    const shown = [...tally.values()]
      .sort((one, other) => other[1] - one[1])
      .slice(0, many ? CHIPS : undefined);
    const clear = { type: "button", onclick: () => this.#set(() => []) };
    fill(
      this.#chips,
      shown.map(([term, count]) => this.#chip(term, count)),
      tally.size > shown.length && h("li.hint", `and ${tally.size - shown.length} more`),
      many && tally.size > 1 && h("li", h("button.link.small", clear, "Remove all")),
    ).hidden = !tally.size;
  }

  #chip(term, count) {
    const [label, total] = [labelOf(term), this.#values.length];
    const button = (picture, title, onclick) =>
      h("button", { type: "button", title, "aria-label": title, onclick }, icon(picture));
    const reopen = () => {
      this.#remove(term);
      this.#load(term);
    };
    const isLong = this.#input.matches("textarea") && count === total;
    return h(
      count < total ? "li.chip.partial" : "li.chip.accent",
      h("span.truncate", { title: label }, label),
      count < total && [
        h("span.share", `${count} of ${total}`),
        button("plus", `Give ${label} to all`, () => this.#add(term)),
      ],
      isLong && button("pencil", `Edit ${label}`, () => this.#isTyped || reopen()),
      button("x", `Remove ${label}`, () => this.#remove(term)),
    );
  }
}
