// The dialogs that several pages offer: a new workspace, a new collection, and mounting.

import { checkName, describe, iriOf, makeFolder, pageOf } from "../files/dav.js";
import { api, fragment, url } from "../lib/api.js";
import { ask, dialog, field } from "../lib/dialogs.js";
import { h, pageData } from "../lib/dom.js";

/** A remark below a field, shown while `applies(value)` holds. */
function warn(holder, text, applies) {
  const [input, remark] = [
    holder.querySelector("input"),
    h("p.notice.warning.small", { hidden: true }, text),
  ];
  input.addEventListener("input", () => {
    remark.hidden = !applies(input.value);
  });
  holder.append(remark);
  return holder;
}

function newWorkspace({ stay }) {
  const code = field("Code", "code", { required: true, hint: "A unique short name, such as CARDIO." });
  return ask({
    title: "New workspace",
    body: [
      warn(code, "A code is best kept to ten characters.", (value) => value.trim().length > 10),
      field("Title (optional)", "title"),
    ],
    confirm: "Create",
    async action({ code, title }) {
      const { iri } = await api("PUT", "/api/workspaces/", { json: { code, title: title.trim() || null } });
      location.assign(stay ? location.pathname : url("/workspace", { iri }));
    },
  });
}

function newCollection() {
  const { owners, tree } = pageData();
  const owner = field("Workspace", "owner", { options: owners });
  const list = owner.querySelector("select");
  const prefix = () => `[${list.selectedOptions[0].text}] `.replace(/[/\\]/g, "-");
  let given = prefix();
  const name = field("Name", "name", { value: given, required: true, maxlength: 127, autofocus: true });
  const input = name.querySelector("input");
  list.addEventListener("change", () => {
    if (input.value.startsWith(given)) input.value = prefix() + input.value.slice(given.length);
    given = prefix();
  });
  const advice = "Names are shared by all workspaces. Starting with the code keeps them apart.";
  warn(name, advice, (value) => !value.startsWith(given.trim()));
  let made = null;
  return ask({
    title: "New collection",
    body: [
      owner,
      name,
      field("Description (optional)", "description", { rows: 3, hint: "You can use Markdown." }),
    ],
    confirm: "Create",
    async action(values) {
      if (!made) {
        await makeFolder([checkName(values.name)], { Owner: values.owner });
        // If the description is refused, trying again must not make a second collection.
        made = [checkName(values.name)];
        input.readOnly = true;
      }
      if (values.description.trim()) await describe(iriOf(tree, made), values.description);
      location.assign(pageOf(made));
    },
  });
}

export async function showMount(path = [], asOf = null) {
  const body = await fragment("/mount", { query: { path: path.join("/"), asOf } });
  dialog({ title: path.length ? `Mount "${path.at(-1)}"` : "Mount your collections", body, wide: true });
}

export const CREATING = { newWorkspace, newCollection, mount: () => showMount() };
