// A look into a file.

import { fragment, request } from "../lib/api.js";
import { empty, fill, h, notice, spinner } from "../lib/dom.js";
import { size as bytes } from "../lib/format.js";
import { davPath, SHOW_DELETED } from "./dav.js";
import { kindOf } from "./kinds.js";

const START = 256_000;
const WHOLE = 50_000_000;

function none(text) {
  return empty("eye-off", "No preview", text);
}

async function content({ path, asOf, version, size, previewLimit }, signal) {
  const [name, kind] = [path.at(-1), kindOf(path.at(-1))];
  if (!size) return empty("file", "This file is empty");
  if (kind === "binary" || (kind === "pdf" && !navigator.pdfViewerEnabled))
    return none("Download the file to open it.");
  const whole = { image: WHOLE, pdf: WHOLE, workbook: previewLimit }[kind];
  if (size > whole) return none(`It is larger than ${bytes(whole)}. Download the file to open it.`);
  const most = whole ?? Math.min(START, previewLimit);
  const headers = { ...SHOW_DELETED, ...(size > most && { Range: `bytes=0-${most - 1}` }) };
  const response = await request("GET", davPath(path, asOf), { query: { version }, headers, signal });
  let body = new Uint8Array(await response.arrayBuffer());

  // An address made here has this site's rights, so it only ever gets a type that can run no script.
  const address = (type) => {
    const made = URL.createObjectURL(new Blob([body], { type }));
    signal.addEventListener("abort", () => URL.revokeObjectURL(made));
    return made;
  };
  if (kind === "pdf")
    return h("iframe", { src: `${address("application/pdf")}#navpanes=0&view=FitH`, title: name });
  if (kind === "image") {
    const image = h("img", {
      src: /\.svg$/i.test(name) ? await drawing(body) : address("image/png"),
      alt: name,
    });
    return image.decode().then(
      () => h("div.picture", image),
      () => none("The browser cannot read this image."),
    );
  }
  const cut =
    size > most && h("p.card-footer.hint", `Only the first ${bytes(most)} of ${bytes(size)} were read.`);
  const marked = { 65534: "utf-16le", 65279: "utf-16be" }[(body[0] << 8) + body[1]];
  if (cut && !marked) body = body.subarray(0, body.lastIndexOf(10) + 1 || undefined);
  if (["table", "workbook", "markdown"].includes(kind)) {
    const route = kind === "markdown" ? "/preview/markdown" : "/preview/table";
    return [await fragment(route, { method: "POST", body, signal }), cut];
  }
  if (!marked && body.includes(0)) return none("Download the file to open it.");
  return [h("pre", { tabindex: 0 }, new TextDecoder(marked).decode(body)), cut];
}

/** A drawing can hold scripts. As a data address it belongs to no site, even in a tab of its own. */
function drawing(body) {
  return new Promise((resolve) => {
    const reader = Object.assign(new FileReader(), { onload: () => resolve(reader.result) });
    reader.readAsDataURL(new Blob([body], { type: "image/svg+xml" }));
  });
}

export async function showPreview(element, file, signal) {
  fill(element, spinner());
  try {
    fill(element, await content(file, signal));
  } catch (error) {
    if (!signal.aborted) fill(element, h("div.card-body", notice("warning", error.message)));
  }
}
