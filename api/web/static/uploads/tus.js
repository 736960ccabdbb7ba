// One file's way to the server, by tus. It goes on where it stopped, also after the page was closed.

import { failure, request, url } from "../lib/api.js";

const TUS = { "Tus-Resumable": "1.0.0" };
/** Small enough for a proxy's limit on a body. */
const CHUNK = 16 << 20;

function base64(text) {
  return btoa(Array.from(new TextEncoder().encode(text), (byte) => String.fromCharCode(byte)).join(""));
}

/** So that the browser's storage holds no file's name. A clash is harmless: the server's record is compared. */
function digest(text) {
  return [...text].reduce((sum, letter) => (Math.imul(sum, 31) + letter.codePointAt(0)) | 0, 0);
}

/** `fetch` does not tell how far a body has come. */
function patch(address, offset, chunk, onprogress, signal) {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const call = new XMLHttpRequest();
    const abort = () => call.abort();
    call.open("PATCH", url(address));
    const headers = {
      ...TUS,
      "Upload-Offset": offset,
      "Content-Type": "application/offset+octet-stream",
      "X-Requested-With": "XMLHttpRequest",
    };
    for (const [name, value] of Object.entries(headers)) call.setRequestHeader(name, value);
    call.upload.onprogress = ({ loaded }) => onprogress(offset + loaded);
    call.onloadend = () => {
      signal.removeEventListener("abort", abort);
      if (signal.aborted) reject(signal.reason);
      else if (call.status === 204) resolve(Number(call.getResponseHeader("Upload-Offset")));
      else reject(failure(call.status, call.getResponseHeader("Content-Type"), call.responseText));
    };
    signal.addEventListener("abort", abort);
    call.send(chunk);
  });
}

export class Transfer {
  #address = null;

  constructor(file, path, user) {
    this.file = file;
    this.metadata = `path ${base64(path.join("/"))},mtime ${base64(String(file.lastModified / 1000))}`;
    this.key = `upload ${digest(`${user} ${this.metadata} ${file.size}`)}`;
  }

  /** Where to go on, or null if the server has nothing of this file. */
  async #offset(address, signal) {
    const response = await request("HEAD", address, { headers: TUS, signal }).catch((error) => {
      if (error.status !== 404) throw error;
    });
    const said = (name) => response?.headers.get(`Upload-${name}`);
    const same = said("Metadata") === this.metadata && Number(said("Length")) === this.file.size;
    return same ? Number(said("Offset")) : null;
  }

  async send(onprogress, signal) {
    const { file } = this;
    const known = this.#address ?? localStorage.getItem(this.key);
    let offset = known && (await this.#offset(known, signal));
    // What an earlier page finished may have been replaced since.
    if (offset === null || (offset === file.size && !this.#address)) {
      const headers = { ...TUS, "Upload-Length": file.size, "Upload-Metadata": this.metadata };
      const created = await request("POST", "/api/uploads/", { headers });
      this.#address = created.headers.get("Location").replace(/.*(?=\/api\/uploads\/)/, "");
      offset = 0;
      if (file.size > CHUNK) localStorage.setItem(this.key, this.#address);
    } else this.#address = known;
    while (offset < file.size) {
      offset = await patch(this.#address, offset, file.slice(offset, offset + CHUNK), onprogress, signal);
    }
    localStorage.removeItem(this.key);
  }

  /** What is not deleted here expires by itself. */
  async discard() {
    localStorage.removeItem(this.key);
    if (this.#address) await request("DELETE", this.#address, { headers: TUS }).catch(() => {});
  }
}
