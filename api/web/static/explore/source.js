// The views API of this repository or an external one, which may be a Fairspace that knows less.

import { api, request } from "../lib/api.js";
import { applies, ownerOf } from "./state.js";

export class Source {
  #path;
  #overview = null;

  /** `setup` is the page's data. */
  static async open(setup) {
    const source = Object.assign(new Source(), { collections: [], mostRows: 1000 }, setup);
    source.labels = new Map(Object.entries(setup.labels ?? {}));
    source.#path = `${setup.api}/views/`;
    if (setup.isExternal) await source.#meet();
    return source;
  }

  async #meet() {
    const { views } = await api("GET", this.#path);
    const joins = ({ name, columns }) =>
      [...new Set(columns.map((each) => ownerOf(each.name)))].filter((each) => each !== name);
    this.views = views.map((view) => ({ ...view, joins: joins(view) }));
    try {
      if (views.length) await api("POST", `${this.#path}facets`, { json: { view: views[0].name } });
    } catch (error) {
      if ([404, 405].includes(error.status))
        this.#overview = (await api("GET", `${this.#path}facets`)).facets;
    }
  }

  /** Whether it lacks sorting, counted facets and export. */
  get isPlain() {
    return this.#overview !== null;
  }

  view(name) {
    return this.views.find((each) => each.name === name);
  }

  selection({ view, filters, sort }) {
    const moment = (day, time) => (/^\d{4}-\d\d-\d\d$/.test(day) ? `${day}T${time}Z` : day);
    const timed = (each) => ({
      ...each,
      min: moment(each.min, "00:00:00"),
      max: moment(each.max, "23:59:59.999"),
    });
    const applied = filters.filter((each) => applies(each, this.view(view)));
    if (this.isPlain) return { view, filters: applied.map(timed) };
    return {
      view,
      filters: applied,
      sort: sort && { field: sort.replace(/^-/, ""), descending: sort.startsWith("-") },
    };
  }

  page(state, includeJoinedViews, signal) {
    const json = { ...this.selection(state), page: state.page, size: state.size, includeJoinedViews };
    return api("POST", this.#path, { json, signal });
  }

  count(state, signal) {
    const { view, filters } = this.selection(state);
    return api("POST", `${this.#path}count`, { json: { view, filters }, signal });
  }

  /** Those of the view called `of`, counted in rows of the state's view. */
  async facets(state, of, signal) {
    if (this.isPlain) return this.#overview.filter(({ name }) => ownerOf(name) === of);
    const json = { ...this.selection(state), of, includeHistograms: true };
    return (await api("POST", `${this.#path}facets`, { json, signal })).facets;
  }

  /** `route` is "export" or "analysis-export". With `iris`, only those rows. */
  export(route, state, iris, format) {
    const selection = this.selection(
      iris.length ? { ...state, filters: [{ field: state.view, values: iris }] } : state,
    );
    return request("POST", this.#path + route, { json: { ...selection, format, includeJoinedViews: true } });
  }
}
