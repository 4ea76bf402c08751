// The title of every view of a whole pool.
import { byId } from "../dom.js";
import { counted, flight, percent, seconds, when, words } from "../format.js";
import { call } from "../service.js";

export const loadPool = ({ pool }) => call(`pools/${pool}`);

// What a unit of cost has earned, against which a price is large or small.
export const worthOf = ({ reward, spent }) => (spent ? reward / spent : 0);

export function showHeading(pool) {
  const { starts_at: startsAt, ends_at: endsAt, timezone } = pool.horizon;
  const { kind, weight } = pool.regularizer;
  const facts = [
    startsAt ? flight(seconds(startsAt), seconds(endsAt), timezone) : `${percent(pool.progress)} of ${counted(pool.horizon.requests, "request")}`,
    pool.now && `now ${when(seconds(pool.now), timezone, "minute")} in ${timezone}`,
    kind === "none" ? "no regularizer" : words(kind) + (weight === undefined ? "" : `, weight ${weight}`),
  ];
  byId("title").textContent = pool.id;
  byId("subtitle").textContent = facts.filter(Boolean).join(" · ");
}
