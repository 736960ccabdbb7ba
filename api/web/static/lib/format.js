// Values as people read them.

const UNITS = ["B", "kB", "MB", "GB", "TB", "PB"];
const DAY = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium" });
const MOMENT = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeStyle: "medium" });
const AGO = new Intl.RelativeTimeFormat("en", { numeric: "always" });

export function size(bytes) {
  let [count, unit] = [bytes, 0];
  for (; count >= 999.5 && unit < UNITS.length - 1; unit++) count /= 1000;
  return `${count.toFixed(count < 9.95 && unit ? 1 : 0)} ${UNITS[unit]}`;
}

export function counted(count, noun, plural = `${noun}s`) {
  return `${count.toLocaleString("en")} ${count === 1 ? noun : plural}`;
}

export function moment(time) {
  return MOMENT.format(new Date(time));
}

function ago(time) {
  const minutes = Math.floor((Date.now() - new Date(time)) / 60_000);
  if (minutes < -5 || minutes >= 7 * 1440) return DAY.format(new Date(time));
  if (minutes < 1) return "just now";
  if (minutes < 60) return AGO.format(-minutes, "minute");
  return minutes < 1440
    ? AGO.format(-Math.floor(minutes / 60), "hour")
    : AGO.format(-Math.floor(minutes / 1440), "day");
}

/** Words a `time` element. Inside one of the class `exact`, it shows the date and time. */
export function reword(element) {
  element.title = moment(element.dateTime);
  element.textContent = element.closest(".exact") ? element.title : ago(element.dateTime);
  return element;
}

export function when(time) {
  return reword(Object.assign(document.createElement("time"), { dateTime: new Date(time).toISOString() }));
}

/** As the value of a `datetime-local` input. */
export function localTime(time) {
  const date = new Date(time);
  return new Date(date - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 16);
}
