import { api } from "../lib/api.js";
import { toast } from "../lib/dialogs.js";
import { actions, refresh } from "../lib/page.js";

actions({
  async start({ task }) {
    await api("POST", `/api/maintenance/${task}`);
    await refresh();
    toast("Started.");
  },
});

// Only while something moves, so that an open page does not keep an idle login alive.
async function follow() {
  if (!document.hidden && document.querySelector("#standing .chip:not(.success)"))
    await refresh().catch(() => {});
  setTimeout(follow, 1500);
}
follow();
