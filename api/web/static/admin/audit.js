// Times are typed in the reader's zone, and go into the address in UTC.

import { localTime } from "../lib/format.js";

for (const typed of document.querySelectorAll("[data-for]")) {
  const sent = typed.form.elements[typed.dataset.for];
  if (sent.value.includes("-") && Date.parse(sent.value)) typed.value = localTime(sent.value);
  typed.addEventListener("change", () => {
    sent.value = typed.value && new Date(typed.value).toISOString();
  });
}
