// How a campaign is shown in a table.
import { dealOf, finePercent, hasGoal, hasPlan, hasPrice, isBidder } from "../deals.js";
import { diagnose } from "../diagnosis.js";
import { element } from "../dom.js";
import { flight, number, percent, price, seconds } from "../format.js";
import { campaignLink, planBar, todayOf } from "../parts.js";
import { amount } from "../table.js";
import { worthOf } from "./heading.js";

const projected = (each) => (each.budget ? each.projected / each.budget : 0);
const orBlank = (value, format) => [value === null ? "" : format(value)];
const isDated = (each) => each.startsAt !== null;

const sharesOf = ({ share, share_won: won }) => `${won === null ? "" : `won ${finePercent(won)}, `}bought ${finePercent(share)}`;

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
    title: "Deal",
    kind: "text",
    applies: (each) => each.deal !== "standard",
    key: (each) => each.deal,
    show: (each) => [dealOf(each), each.share && element("small", {}, sharesOf(each))],
  },
  {
    title: "Flight",
    kind: "text",
    applies: isDated,
    key: (each) => each.endsAt ?? Infinity,
    show: (each) => [flight(each.startsAt, each.endsAt, each.zone), each.period && element("small", {}, `renews each ${each.period}`)],
  },
  { title: "Against plan", kind: "plan", key: (each) => each.pace ?? 1, show: (each) => (each.budget === null ? [] : [planBar(each, hasPlan(each))]), hint: "The mark is its plan" },
  amount("Spent", "spent"),
  { title: "Budget", key: (each) => each.budget ?? Number.MAX_VALUE, show: (each) => [each.budget === null ? "no limit" : number(each.budget)] },
  { title: "Projected", applies: hasPlan, key: projected, show: (each) => [hasPlan(each) ? percent(projected(each)) : ""], hint: "The share of its budget that it is heading for" },
  { title: "Today", applies: isDated, key: (each) => each.spent_today, show: (each) => [todayOf(each)], hint: "Spent today, of its daily cap" },
  {
    title: "Price",
    applies: (each) => !isBidder(each) && (hasGoal(each) || each.price !== 0), // a bid share says the same
    key: (each) => each.price,
    show: (each) => [hasPrice(each) ? price(each.price, each.worth) : ""],
    hint: "The reward that a request must offer it for each unit of cost",
  },
  {
    title: "Bid share",
    applies: isBidder,
    key: (each) => each.bid_share ?? -1,
    show: (each) => orBlank(each.bid_share, percent),
    hint: "The share of its bid that it now bids, so that its budget lasts",
  },
  {
    title: "Per event",
    applies: isBidder,
    key: (each) => each.cost_per_event ?? -1,
    show: (each) => orBlank(each.cost_per_event, number),
    hint: "The mean of what it pays for an event, such as a click",
  },
];
