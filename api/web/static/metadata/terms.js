// Values in JSON-LD, to and from what people type.

const XSD = "http://www.w3.org/2001/XMLSchema#";
const IRI = /^[a-z][a-z0-9+.-]*:[^\s<>"{}|\\^`]+$/i;
const SYNTAX = {
  iri: [IRI, "Enter a full IRI without spaces, such as https://example.org/page."],
  url: [IRI, "Enter a full address without spaces, such as https://example.org/page."],
  integer: [/^[+-]?\d+$/, "Enter a whole number."],
  number: [/^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i, "Enter a number, with a point before any decimals."],
};

/** Something that was typed cannot be a value. The message is for the user. */
export class Unfit extends Error {}

export function withoutLabel({ label: _, ...term }) {
  return term;
}

export function keyOf(term) {
  return JSON.stringify([term["@id"], term["@value"], term["@type"], term["@language"], term["@list"]]);
}

export function labelOf(term) {
  if (term["@list"]) return term["@list"].map(labelOf).join(", ");
  if (term["@type"] === `${XSD}boolean`) return ["true", "1"].includes(term["@value"]) ? "Yes" : "No";
  return term.label ?? term["@id"] ?? term["@value"];
}

export function choicesOf(field) {
  if (field.input !== "boolean") return field.choices;
  return ["true", "false"].map((text) => ({ "@value": text, "@type": field.datatype }));
}

/** What an input shows for a value. A moment is shown in the reader's time zone. */
export function textOf(field, term) {
  if (!term) return "";
  if (term["@list"]) return term["@list"].map(labelOf).join("\n");
  const text = term["@id"] ?? term["@value"];
  const time = field.input === "dateTime" && new Date(text);
  if (!time || Number.isNaN(time.getTime())) return text;
  return new Date(time - time.getTimezoneOffset() * 60_000).toISOString().slice(0, 19);
}

/** The value for what was typed in an input of this `type`. It keeps the language of the one it replaces. */
export function termOf(field, typed, type, replaced) {
  let text = field.input === "markdown" ? typed : typed.trim();
  const [pattern, advice] = SYNTAX[field.input] ?? [];
  if (pattern && !pattern.test(text)) throw new Unfit(advice);
  if (field.longest !== null && [...text].length > field.longest) {
    throw new Unfit(`Use at most ${field.longest} characters. This has ${[...text].length}.`);
  }
  if (field.input === "iri") return { "@id": text };
  if (field.input === "list") {
    const lines = text.split("\n").filter((line) => line.trim());
    return { "@list": lines.map((line) => ({ "@value": line.trim(), "@type": `${XSD}string` })) };
  }
  if (type === "datetime-local") text = new Date(text).toISOString();
  if (type === "time" && text.length === 5) text += ":00";
  if (replaced?.["@language"]) return { "@value": text, "@language": replaced["@language"] };
  if (field.datatype.endsWith("#langString")) return { "@value": text, "@language": "und" };
  return { "@value": text, "@type": field.datatype };
}
