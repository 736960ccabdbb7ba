import { showHistory } from "../history/history.js";
import { api, url } from "../lib/api.js";
import { ask } from "../lib/dialogs.js";
import { h, pageData } from "../lib/dom.js";
import { actions, refresh } from "../lib/page.js";
import { showMetadata } from "../metadata/panel.js";
import { chooser } from "./choosing.js";
import "./lists.js";

const { iri, code, manages } = pageData();
const setRole = (user, role) =>
  api("PATCH", "/api/workspaces/users/", { json: { workspace: iri, user, role } });

actions({
  async addMember() {
    const leads = h("label.check", h("input", { type: "checkbox", name: "leads" }), "As a manager");
    const body = [chooser(pageData().candidates, "Find a person"), leads];
    const action = (values) => setRole(values.iri, values.leads ? "Manager" : "Member");
    if (await ask({ title: `Add a member to ${code}`, body, confirm: "Add", action })) await refresh();
  },
  async setManager({ user }, box) {
    const wanted = !box.defaultChecked;
    await setRole(user, wanted ? "Manager" : "Member").catch((error) => {
      box.checked = !wanted;
      throw error;
    });
    await refresh();
  },
  async removeMember({ user, name }) {
    const body =
      "They lose the access that comes with the workspace. What was shared with them by name, they can still read.";
    const question = { title: `Remove ${name} from ${code}?`, body, confirm: "Remove", danger: true };
    if (await ask({ ...question, action: () => setRole(user, "None") })) await refresh();
  },
  deleteWorkspace: () =>
    ask({
      title: `Delete the workspace ${code}?`,
      body: "Its members lose what was shared with it. This cannot be undone.",
      confirm: "Delete",
      danger: true,
      async action() {
        await api("DELETE", "/api/workspaces/", { query: { workspace: iri } });
        location.assign(url("/workspaces"));
      },
    }),
});

const [metadata, history] = ["metadata", "history"].map((id) => document.getElementById(id));
if (history) showHistory(history, iri);
if (metadata) showMetadata(metadata, { iris: [iri], writable: manages });
metadata?.addEventListener("described", refresh);
