// The page of one entity.

import { showHistory } from "../history/history.js";
import { api } from "../lib/api.js";
import { ask, toast } from "../lib/dialogs.js";
import { pageData } from "../lib/dom.js";
import { actions, refresh } from "../lib/page.js";
import { editMetadata } from "./form.js";
import "./peek.js";

const query = { subject: pageData().iri };

const timeline = document.getElementById("history");
if (timeline) showHistory(timeline, query.subject);

async function undelete() {
  try {
    await api("POST", "/api/metadata/undelete", { query });
  } catch (error) {
    if (error.details?.length) error.message = "Another entity has taken this label. Rename that one first.";
    throw error;
  }
  await refresh();
}

actions({
  edit: async () => (await editMetadata([query.subject])) && refresh(),
  undelete,
  async remove() {
    const { label } = pageData();
    const confirmed = await ask({
      title: `Delete ${label}?`,
      body: "It leaves all tables and searches, and its label becomes free. Links to it stay, and it can be undeleted.",
      confirm: "Delete",
      danger: true,
      action: () => api("DELETE", "/api/metadata/", { query }),
    });
    if (!confirmed) return;
    await refresh();
    toast(`Deleted ${label}.`, { action: { label: "Undo", run: undelete } });
  },
});
