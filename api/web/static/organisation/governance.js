// A collection's sharing and settings.

import * as dav from "../files/dav.js";
import { ask, attempt, field, toast } from "../lib/dialogs.js";
import { fill, h, notice } from "../lib/dom.js";
import { visit } from "../lib/navigation.js";
import { actions } from "../lib/page.js";
import { chooser } from "./choosing.js";

const GIGABYTE = 1e9;
const LEVELS = {
  List: "List: see names and metadata",
  Read: "Read: also download",
  Write: "Write: also add, change and delete",
  Manage: "Manage: also share",
};
const MODES = {
  Restricted: ["Restrict", "Only those who are given access will see it."],
  MetadataPublished: [
    "Publish the metadata of",
    "Everyone who may view public metadata will see all its file names and metadata.",
  ],
  DataPublished: [
    "Publish the data of",
    "Everyone who may view public data will be able to download all its files. It can then no longer be changed or deleted, and only an admin can unpublish it.",
  ],
};

function share(path) {
  const level = field("Access", "access", { options: Object.entries(LEVELS), value: "Read" });
  const list = level.querySelector("select");
  function limit(chosen) {
    for (const option of [...list.options].slice(2)) option.disabled = Boolean(chosen) && !chosen.is_insider;
    if (list.selectedOptions[0].disabled) list.value = "Read";
  }
  const candidates = JSON.parse(document.getElementById("candidates").textContent);
  return {
    title: `Share "${path[0]}"`,
    body: [chooser(candidates, "Find a person or workspace", limit), level],
    confirm: "Share",
    action: ({ iri, access }) => dav.act(path, "set_permission", { principal: iri, access }),
  };
}

/** Each makes the question that its button asks. An action that returns an address leads there. */
function questions({ path, iri }) {
  const name = `"${path[0]}"`;
  const acting = (action, fields) => () => dav.act(path, action, fields);
  return {
    share: () => share(path),
    unshare: (chosen) => ({
      title: `Remove the access of ${chosen.name}?`,
      body: `They keep any access to ${name} that they have in another way.`,
      confirm: "Remove",
      danger: true,
      action: acting("set_permission", { principal: chosen.iri, access: "None" }),
    }),
    setMode: (_, { value }) => ({
      title: `${MODES[value][0]} ${name}?`,
      body: notice(value === "Restricted" ? "info" : "warning", MODES[value][1]),
      confirm: MODES[value][0].split(" ")[0],
      danger: value === "DataPublished",
      action: acting("set_access_mode", { mode: value }),
    }),
    unpublish: () => ({
      title: `Unpublish the data of ${name}?`,
      body: "Its metadata stays published. Those who rely on its files will no longer reach them.",
      confirm: "Unpublish",
      danger: true,
      action: acting("unpublish"),
    }),
    setStatus: (_, { value, labels: [label] }) => ({
      title: `Make ${name} ${label.querySelector("span").textContent.toLowerCase()}?`,
      body: `${label.querySelector(".hint").textContent} You can change this again.`,
      confirm: "Change status",
      action: acting("set_status", { status: value }),
    }),
    renameCollection: () => ({
      title: `Rename ${name}`,
      body: field("Name", "name", {
        value: path[0],
        required: true,
        maxlength: 127,
        hint: "The addresses of its files change too.",
      }),
      confirm: "Rename",
      async action(values) {
        const target = [dav.checkName(values.name)];
        if (target[0] !== path[0]) await dav.transfer("MOVE", path, target);
        return dav.pageOf(target, { tab: "settings" });
      },
    }),
    describe: ({ text }) => ({
      title: `Describe ${name}`,
      body: field("Description", "text", { value: text, rows: 8, hint: "You can use Markdown." }),
      action: (values) => dav.describe(iri, values.text),
    }),
    transfer: ({ owners }) => ({
      title: `Transfer ${name}`,
      body: [
        field("To the workspace", "owner", { options: JSON.parse(owners) }),
        notice(
          "warning",
          "The present workspace can no longer read it, and those outside the new one keep Read at most.",
        ),
      ],
      confirm: "Transfer",
      danger: true,
      action: (values) => dav.act(path, "set_owned_by", values),
    }),
    setQuota: ({ quota }) => ({
      title: `Quota of ${name}`,
      body: field("Gigabytes", "amount", {
        type: "number",
        min: 0,
        step: "any",
        value: quota && quota / GIGABYTE,
        hint: "Leave it empty for the server's default.",
      }),
      action: ({ amount }) =>
        dav.act(path, "set_quota", { quota: amount ? Math.round(amount * GIGABYTE) : "None" }),
    }),
    deleteCollection: ({ text }) => ({
      title: `Delete ${name}?`,
      body: `No one will be able to use its files. ${text}`,
      confirm: "Delete",
      danger: true,
      action: () => dav.remove(path).then(() => dav.pageOf([])),
    }),
    undeleteCollection: ({ text }) => ({
      title: `Undelete ${name}?`,
      body: text,
      confirm: "Undelete",
      action: acting("undelete"),
    }),
    purgeCollection: () => ({
      title: `Permanently delete ${name}?`,
      body: [
        notice(
          "warning",
          "All its files, versions and metadata are erased, also from the past. This cannot be undone.",
        ),
        field("Type its name to confirm", "name", { required: true }),
      ],
      confirm: "Delete permanently",
      danger: true,
      async action(values) {
        if (dav.cleanName(values.name) !== path[0]) throw new Error(`That is not ${name}.`);
        await dav.purge(path);
        return dav.pageOf([]);
      },
    }),
  };
}

export function govern(element, state) {
  const asking = (question) => async (values, control) => {
    if (control.defaultChecked) return;
    const result = await ask(question(values, control));
    if (result) return visit(typeof result === "string" ? result : undefined);
    for (const choice of element.querySelectorAll("[type=radio]")) choice.checked = choice.defaultChecked;
  };
  actions(
    Object.fromEntries(Object.entries(questions(state)).map(([name, each]) => [name, asking(each)])),
    element,
  );

  // An arrow key changes a closed list at once, so a new level waits for its button.
  element.addEventListener("change", ({ target }) => {
    if (!target.dataset.principal) return;
    async function save() {
      await dav.act(state.path, "set_permission", {
        principal: target.dataset.principal,
        access: target.value,
      });
      toast(`${target.ariaLabel} is now ${target.value}.`);
      target.focus();
      await visit();
    }
    const changed = !target.selectedOptions[0].defaultSelected;
    fill(
      target.nextElementSibling,
      changed && h("button.button.primary", { onclick: () => attempt(save) }, "Save"),
    );
  });
}
