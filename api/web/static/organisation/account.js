import { api } from "../lib/api.js";
import { ask, dialog, field, toast } from "../lib/dialogs.js";
import { h, icon } from "../lib/dom.js";
import { actions, refresh } from "../lib/page.js";
import { showMount } from "./creating.js";

const LIFETIMES = [
  [30, "In 30 days"],
  [90, "In 90 days"],
  [365, "In a year"],
  ["", "Never"],
];

function secret(label, name, autocomplete) {
  return field(label, name, { type: "password", required: true, autocomplete });
}

actions({
  mount: () => showMount(),
  async newToken() {
    const made = await ask({
      title: "New token",
      body: [
        field("Name", "name", { required: true, hint: "What it is for, such as: rclone on my laptop." }),
        field("Expires", "days", { options: LIFETIMES, value: 90 }),
        h("label.check", h("input", { type: "checkbox", name: "readOnly" }), "Read-only"),
      ],
      confirm: "Create",
      action: ({ name, days, readOnly }) =>
        api("POST", "/api/tokens", {
          json: { name, expiresInDays: Number(days) || null, readOnly: Boolean(readOnly) },
        }),
    });
    if (!made) return;
    const copy = h("button.button.quiet", { "data-copy": made.token, autofocus: true }, icon("copy"), "Copy");
    const body = [
      h("p", "Copy it now. It is not shown again."),
      h("div.copyable", h("code", made.token), copy),
    ];
    dialog({ title: `Your token "${made.name}"`, body });
    await refresh();
  },
  async revoke({ id, name }) {
    const question = {
      title: `Revoke "${name}"?`,
      body: "Whatever uses this token stops working.",
      confirm: "Revoke",
    };
    if (await ask({ ...question, danger: true, action: () => api("DELETE", `/api/tokens/${id}`) }))
      await refresh();
  },
  async changePassword() {
    const changed = await ask({
      title: "Change password",
      body: [
        secret("Current password", "currentPassword", "current-password"),
        secret("New password", "newPassword", "new-password"),
        secret("New password again", "again", "new-password"),
      ],
      confirm: "Change",
      action({ again, ...json }) {
        if (again !== json.newPassword) throw new Error("The two new passwords differ.");
        return api("POST", "/api/users/current/password", { json });
      },
    });
    if (changed) toast("Your password is changed.");
  },
});
