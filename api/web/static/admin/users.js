import { api } from "../lib/api.js";
import { ask, toast } from "../lib/dialogs.js";
import { actions, refresh } from "../lib/page.js";

actions({
  async setRole({ role }, box) {
    const [{ subject, name }, wanted] = [box.closest("tr").dataset, !box.defaultChecked];
    const action = () => api("PATCH", "/api/users/", { json: { id: subject, [role]: wanted } });
    const question = {
      title: wanted ? `Make ${name} an admin?` : `Take admin away from ${name}?`,
      body: "An admin sees the names and metadata of everything, gives out roles, and can delete for good.",
      confirm: wanted ? "Make admin" : "Take away",
      danger: true,
      action,
    };
    try {
      if ((await (role === "isAdmin" ? ask(question) : action())) === false) return;
      await refresh();
      toast(`Saved the roles of ${name}.`);
    } finally {
      box.checked = box.defaultChecked;
    }
  },
});
