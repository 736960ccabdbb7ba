// The uploads of this page, a few at a time. Each is waiting, sending, paused, failed, done or cancelled.

import { readPart, Transfer } from "./tus.js";

const AT_ONCE = 3;
const RETRY_SECONDS = [1, 3, 10];
/** No answer, a busy proxy, or a server that has not yet let go of the request that broke off. */
const PASSING = [0, 408, 423, 502, 503, 504];

export class Upload {
  state = "waiting";
  sent = 0;
  #stop;

  /** `prepare()` makes the folders above it. */
  constructor(queue, file, path, user, prepare) {
    Object.assign(this, { queue, file, path, prepare, transfer: new Transfer(file, path, user) });
  }

  #become(state, problem = null) {
    Object.assign(this, { state, problem, changed: Date.now() });
    this.queue.changed();
  }

  async run() {
    this.#stop = new AbortController();
    const { signal } = this.#stop;
    this.#become("sending");
    try {
      await this.#send(signal);
      this.sent = this.file.size;
      this.#become("done");
      dispatchEvent(new CustomEvent("uploaded", { detail: this.path }));
    } catch (error) {
      if (!signal.aborted) this.#become("failed", error.message);
      else if (this.state === "cancelled") this.transfer.discard();
    }
  }

  async #send(signal) {
    for (let failures = 0; ; failures++) {
      const before = this.sent;
      try {
        await this.prepare();
        const onprogress = (sent) => {
          this.sent = sent;
          this.queue.changed();
        };
        return await this.transfer.send(onprogress, signal);
      } catch (error) {
        // A file that cannot be read fails a request just as a lost connection does.
        if (error.status === 0) await readPart(this.file, 0, 1);
        if (this.sent > before && this.sent < this.file.size && error.status === 0)
          failures = Math.min(failures, 1);
        if (!PASSING.includes(error.status) || failures >= RETRY_SECONDS.length) throw error;
        await new Promise((resolve) => setTimeout(resolve, RETRY_SECONDS[failures] * 1000));
        signal.throwIfAborted();
      }
    }
  }

  fail(problem) {
    this.#become("failed", problem);
  }

  pause() {
    this.#stop?.abort();
    this.#become("paused");
  }

  resume() {
    this.#become("waiting");
    this.queue.offer(this);
  }

  cancel() {
    if (this.state !== "sending") this.transfer.discard();
    this.#stop?.abort();
    this.#become("cancelled");
  }
}

export class Queue {
  uploads = [];
  #waiting = [];
  #running = new Set();

  /** `changed()` is called whenever there is something new to show. */
  constructor(changed) {
    this.changed = changed;
    addEventListener("beforeunload", (event) => {
      if (this.uploads.some(({ state }) => ["waiting", "sending", "paused"].includes(state)))
        event.preventDefault();
    });
  }

  add(upload) {
    this.uploads.push(upload);
    this.offer(upload);
  }

  offer(upload) {
    this.#waiting.push(upload);
    this.changed();
    queueMicrotask(() => this.#advance());
  }

  async #advance() {
    while (this.#running.size < AT_ONCE && this.#waiting.length) {
      // One that is resumed at once may still be winding down.
      if (this.#running.has(this.#waiting[0])) return;
      const upload = this.#waiting.shift();
      if (upload.state !== "waiting") continue;
      this.#running.add(upload);
      await upload.run();
      this.#running.delete(upload);
    }
  }
}
