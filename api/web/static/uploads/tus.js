// One file's way to the server, by tus. It goes on where it stopped, also after the page was closed.

import { failure, request, url } from "../lib/api.js";
import { store, stored } from "../lib/stored.js";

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

/** A checksum of the start of a file. Browsers offer none of their own to a page that is not on HTTPS. */
class Fingerprint {
  #read = 0;
  #sums = [0, 0];

  constructor(file) {
    this.file = file;
  }

  /** Of at least the first `end` bytes, and of all that an earlier call took in. */
  async upTo(end) {
    while (this.#read < Math.min(end, this.file.size)) {
      const bytes = new Uint8Array(await readPart(this.file, this.#read, CHUNK));
      const words = new Int32Array(Math.ceil(bytes.length / 4));
      new Uint8Array(words.buffer).set(bytes);
      let [one, other] = this.#sums;
      for (let at = 0; at < words.length; at++) {
        one = Math.imul(one ^ words[at], 0x9e3779b1);
        one ^= one >>> 15;
        other = Math.imul(other + one, 0x85ebca6b);
        other ^= other >>> 13;
      }
      [this.#sums, this.#read] = [[one, other], this.#read + bytes.length];
    }
    return `${this.#read} ${this.#sums}`;
  }
}

export function readPart(file, start, length) {
  const refuse = () =>
    Promise.reject(new Error("The file has changed or moved on this computer. Choose it again."));
  return file
    .slice(start, start + length)
    .arrayBuffer()
    .catch(refuse);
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
  #fingerprint;

  constructor(file, path, user) {
    this.file = file;
    this.#fingerprint = new Fingerprint(file);
    this.metadata = `path ${base64(path.join("/"))},mtime ${base64(String(file.lastModified / 1000))}`;
    this.key = `upload ${digest(`${user} ${this.metadata} ${file.size}`)}`;
  }

  /** The upload that an earlier page began with these very bytes. Name, size and date do not prove that. */
  async #remembered() {
    const { address, start } = stored(this.key) ?? {};
    if (!address) return null;
    if ((await this.#fingerprint.upTo(Number.parseInt(start, 10))) === start) return address;
    this.#fingerprint = new Fingerprint(this.file);
    return null;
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
    const known = this.#address ?? (await this.#remembered());
    let offset = known && (await this.#offset(known, signal));
    // What an earlier page finished may have been replaced since.
    if (offset === null || (offset === file.size && !this.#address)) {
      const headers = { ...TUS, "Upload-Length": file.size, "Upload-Metadata": this.metadata };
      const created = await request("POST", "/api/uploads/", { headers });
      this.#address = created.headers.get("Location").replace(/.*(?=\/api\/uploads\/)/, "");
      offset = 0;
    } else this.#address = known;
    while (offset < file.size) {
      if (file.size > CHUNK) {
        const start = await this.#fingerprint.upTo(offset + CHUNK);
        signal.throwIfAborted();
        store(this.key, { address: this.#address, start });
      }
      offset = await patch(this.#address, offset, file.slice(offset, offset + CHUNK), onprogress, signal);
    }
    store(this.key, null);
  }

  /** What is not deleted here expires by itself. */
  async discard() {
    store(this.key, null);
    if (this.#address) await request("DELETE", this.#address, { headers: TUS }).catch(() => {});
  }
}
