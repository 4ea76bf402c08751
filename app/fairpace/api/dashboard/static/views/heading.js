// What every view of a whole pool loads, and its title.
import { runsAuctions } from "../deals.js";
import { byId, element, update } from "../dom.js";
import { counted, flight, number, percent, seconds, when, words } from "../format.js";
import { call } from "../service.js";

const MOST_LOADED_WHOLE = 2000; // campaigns, or shared budgets

// Without its campaigns.
export async function loadBrief({ pool }) {
  const brief = await call(`pools/${pool}?campaigns=false`);
  return { ...brief, isLarge: Math.max(brief.campaign_count, brief.shared_budget_count) > MOST_LOADED_WHOLE };
}

// With its campaigns, unless it `isLarge`.
export async function loadPool(address) {
  const brief = await loadBrief(address);
  return brief.isLarge ? brief : { ...(await call(`pools/${address.pool}`)), isLarge: false };
}

// What a unit of cost has earned, against which a price is large or small.
export const worthOf = ({ reward, spent }) => (spent ? reward / spent : 0);

// Settings that have no effect.
export function showNotices({ notices = [] }) {
  update(byId("notices"), notices.map(({ field, message }) => element("p", {}, element("code", {}, field), ` ${message}.`)));
  byId("notices").hidden = !notices.length;
}

export function showHeading(pool) {
  const { starts_at: startsAt, ends_at: endsAt, timezone } = pool.horizon;
  const { kind, weight } = pool.regularizer;
  const facts = [
    startsAt ? flight(seconds(startsAt), seconds(endsAt), timezone) : `${percent(pool.progress)} of ${counted(pool.horizon.requests, "request")}`,
    pool.now && `now ${when(seconds(pool.now), timezone, "minute")} in ${timezone}`,
    kind === "none" ? "no regularizer" : words(kind) + (weight === undefined ? "" : `, weight ${weight}`),
    runsAuctions(pool.auction, pool.campaigns) && `${words(pool.auction.pricing)} auction, reserve ${number(pool.auction.reserve)}`,
  ];
  byId("title").textContent = pool.id;
  byId("subtitle").textContent = facts.filter(Boolean).join(" · ");
  showNotices(pool);
}
