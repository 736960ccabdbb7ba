import { fragment } from "../lib/api.js";
import { fill, h, spinner } from "../lib/dom.js";
import { actions } from "../lib/page.js";
import { CREATING } from "./creating.js";

actions(CREATING);
const activity = fill(document.getElementById("activity"), spinner());
fill(activity, await fragment("/dashboard/activity").catch((error) => h("p.card-body.muted", error.message)));
