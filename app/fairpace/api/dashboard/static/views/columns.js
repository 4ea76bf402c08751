// How a campaign is shown in a table.
import { diagnose } from "../diagnosis.js";
import { element } from "../dom.js";
import { flight, percent, price, seconds } from "../format.js";
import { campaignLink, planBar, todayOf } from "../parts.js";
import { amount } from "../table.js";
import { worthOf } from "./heading.js";

const projected = (each) => (each.budget ? each.projected / each.budget : 0);
const isDated = (each) => each.startsAt !== null;

export function rowOf(pool, campaign) {
  const { starts_at: startsAt, ends_at: endsAt, timezone } = pool.horizon;
  const times = { startsAt: seconds(campaign.starts_at ?? startsAt), endsAt: seconds(campaign.ends_at ?? endsAt), zone: campaign.timezone ?? timezone };
  return { ...campaign, ...times, ...diagnose(campaign), poolId: pool.id, worth: worthOf(campaign) || worthOf(pool) };
}

export const COLUMNS = [
  { title: "Campaign", kind: "name", key: (each) => each.name ?? each.id, show: (each) => campaignLink(each.poolId, each) },
  {
    title: "Status",
    kind: "status",
    key: (each) => each.severity,
    show: (each) => [element("strong", { class: each.tone }, each.label), each.why && element("small", {}, each.why)],
  },
  {
    title: "Flight",
    kind: "text",
    applies: isDated,
    key: (each) => each.endsAt ?? Infinity,
    show: (each) => [flight(each.startsAt, each.endsAt, each.zone), each.period && element("small", {}, `renews each ${each.period}`)],
  },
  { title: "Against plan", kind: "plan", key: (each) => each.pace ?? 1, show: (each) => [planBar(each)], hint: "The mark is its plan" },
  amount("Spent", "spent"),
  amount("Budget", "budget"),
  { title: "Projected", key: projected, show: (each) => [percent(projected(each))], hint: "The share of its budget that it is heading for" },
  { title: "Today", applies: isDated, key: (each) => each.spent_today, show: (each) => [todayOf(each)], hint: "Spent today, of its daily cap" },
  {
    title: "Price",
    key: (each) => each.price,
    show: (each) => [price(each.price, each.worth)],
    hint: "The reward that a request must offer it for each unit of cost",
  },
];
