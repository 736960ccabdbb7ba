// The conversation, and the list of earlier ones.

import { api, url } from "../lib/api.js";
import { ask, attempt } from "../lib/dialogs.js";
import { fill, h, icon, notice, spinner } from "../lib/dom.js";
import { when } from "../lib/format.js";
import { actions } from "../lib/page.js";
import { answer, question } from "./turns.js";

const form = document.getElementById("question");
const transcript = document.getElementById("transcript");
let current = null;
/** Aborted when the user turns to another conversation, so that a late answer does not land in it. */
let pending = null;

function show(conversation) {
  current = conversation?.conversationId ?? null;
  history.replaceState(null, "", url("/ask", { id: current }));
  const messages = conversation?.messages ?? [];
  fill(
    transcript,
    messages.map((each) => (each.userInput ? question(each.userInput.input) : answer(each))),
  );
  document.getElementById("opening").hidden = messages.length > 0;
  [...transcript.querySelectorAll(".ask-question")].at(-1)?.scrollIntoView({ block: "start" });
  form.q.focus({ preventScroll: true });
}

function topic({ id, topic: text, start }) {
  const opener = { "data-action": "open", "data-id": id, disabled: !form, title: text };
  const remover = { "data-action": "remove", "data-id": id, "data-topic": text };
  return h(
    "li",
    { "aria-current": id === current ? "true" : null },
    h("div.grow", h("button.link.truncate", opener, text), h("p.hint", when(`${start.replace(" ", "T")}Z`))),
    h("button.button.quiet.square", { ...remover, "aria-label": `Delete “${text}”` }, icon("trash-2")),
  );
}

async function listTopics() {
  const topics = await api("GET", "/api/aisearch/allconversations");
  fill(document.getElementById("topics"), topics.length ? topics.map(topic) : h("li.muted", "None yet."));
}

function begin() {
  pending?.abort();
  pending = new AbortController();
  return pending.signal;
}

async function send(querytext) {
  const button = form.querySelector("button");
  if (button.ariaBusy || !querytext.trim()) return;
  transcript.querySelector(".ask-attempt")?.remove();
  const waiting = h("div.stack.ask-attempt", question(querytext), spinner("Looking"));
  transcript.append(waiting);
  waiting.scrollIntoView({ block: "center" });
  button.ariaBusy = "true";
  form.q.value = "";
  try {
    const json = { querytext, conversationId: current };
    const reply = await api("POST", current ? "/api/aisearch/chat" : "/api/aisearch/", {
      json,
      signal: begin(),
    });
    show(reply.conversation);
  } catch (error) {
    if (error.name === "AbortError") return waiting.remove();
    waiting.lastChild.replaceWith(notice("danger", error.message));
    form.q.value ||= querytext;
  } finally {
    button.ariaBusy = null;
  }
  await attempt(listTopics);
}

async function open({ id }) {
  show(await api("GET", `/api/aisearch/history/${encodeURIComponent(id)}`, { signal: begin() }));
  await listTopics();
}

function clear() {
  begin();
  show(null);
  return listTopics();
}

actions({
  open,
  clear,
  example: (_, button) => send(button.textContent),
  async remove({ id, topic: text }) {
    const action = () => api("POST", `/api/aisearch/deletechat/${id}`);
    const wording = { title: "Delete this conversation?", body: `“${text}” will be gone for good.` };
    if (await ask({ ...wording, confirm: "Delete", danger: true, action })) {
      await (id === current ? clear() : listTopics());
    }
  },
});

form?.addEventListener("submit", (event) => {
  event.preventDefault();
  send(form.q.value);
});

const given = new URLSearchParams(location.search);
await attempt(listTopics);
if (form && given.get("id")) attempt(() => open({ id: given.get("id") }));
else if (form && given.get("q")) send(given.get("q"));
