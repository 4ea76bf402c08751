// The address says what is shown: #POOL, #POOL/VIEW or #POOL/campaigns/ID. Its query has the view's filters, order and
// days, so that a view can be shared, reloaded and gone back to.
import { byId } from "./dom.js";

export const pathOf = () => location.hash.slice(1).split("?")[0];
export const query = () => new URLSearchParams(location.hash.split("?").slice(1).join("?"));
export const campaignAddress = (pool, id) => `#${pool}/campaigns/${encodeURIComponent(id)}`;

// An empty value is left out. What `amends` the last change, as a further letter does, adds no step to the history.
export function setQuery(values, amends = false) {
  const changed = query();
  for (const [name, value] of Object.entries(values)) {
    if (value) changed.set(name, value);
    else changed.delete(name);
  }
  const hash = `#${pathOf()}${changed.size ? `?${changed}` : ""}`;
  if (hash !== location.hash) history[amends ? "replaceState" : "pushState"](null, "", hash);
}

// Keeps some inputs and the query alike. `ids` has the id of an input for each name in the query.
export class Controls {
  #seen = null;
  #typedIn = null;

  constructor(ids) {
    this.ids = ids;
  }

  get values() {
    return Object.fromEntries(Object.entries(this.ids).map(([name, id]) => [name, byId(id).value.trim()]));
  }

  // Returns whether the address has others than the inputs had, as after going back.
  restore(pool, defaults = {}) {
    if (this.#seen === this.#key(pool)) return false;
    [this.pool, this.#seen, this.#typedIn] = [pool, this.#key(pool), null];
    for (const [name, id] of Object.entries(this.ids)) byId(id).value = query().get(name) ?? defaults[name] ?? "";
    return true;
  }

  remember(input) {
    setQuery(this.values, input?.tagName === "INPUT" && input === this.#typedIn);
    [this.#seen, this.#typedIn] = [this.#key(this.pool), input];
  }

  #key(pool) {
    return JSON.stringify([pool, ...Object.keys(this.ids).map((name) => query().get(name))]);
  }
}
