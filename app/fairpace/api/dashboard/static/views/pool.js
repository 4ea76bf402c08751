// A pool at a glance: how delivery stands, its campaigns, and its history.
import { lineChart } from "../charts.js";
import { hasGoal, isBidder } from "../deals.js";
import { byId, element } from "../dom.js";
import { compact, counted, percent, seconds, tick } from "../format.js";
import { showTiles } from "../parts.js";
import { call } from "../service.js";
import { showCampaigns } from "./campaigns.js";
import { loadPool, showHeading } from "./heading.js";
import { loadRisks, showRisks } from "./risks.js";

const PACES = {
  under_50: ["<50", "bad"],
  "50_to_80": ["50–80", "bad"],
  "80_to_95": ["80–95", "warn"],
  "95_to_105": ["95–105", "good"],
  over_105: [">105", "accent"],
};

export async function load(address) {
  const [pool, history] = await Promise.all([loadPool(address), call(`pools/${address.pool}/history`)]);
  return { pool, history, risks: await loadRisks(pool) };
}

function spread({ paces }) {
  const most = Math.max(...Object.values(paces), 1);
  const column = ([name, [label, tone]]) =>
    element("span", {}, tick(paces[name]), element("i", { class: tone, style: `height: ${(26 * paces[name]) / most}px` }), element("small", {}, label));
  return element("span", { class: "spread" }, ...Object.entries(PACES).map(column));
}

// Where every budget is a ceiling, there is no plan to fall short of, and no fairness.
function hasGoals({ isLarge, overview, campaigns }) {
  if (isLarge) return overview.age === null || overview.running > 0;
  return !campaigns.length || campaigns.some(hasGoal);
}

function tilesOf(pool) {
  const { overview, requests, served, reward, spent, campaign_count: count } = pool;
  const filled = { name: "Requests filled", value: requests ? percent(served / requests) : "–", note: `of ${compact(requests)}, for a reward of ${compact(reward)}` };
  if (!hasGoals(pool)) return [{ name: "Spent in all", value: compact(spent), note: `by ${counted(count, "campaign")}` }, filled];
  const { planned, delivered, budget, running, at_risk: atRisk, at_risk_campaigns: troubled } = overview;
  const counts = [
    {
      name: "Delivery against plan",
      value: planned ? `${((100 * delivered) / planned).toFixed(1)}%` : "–",
      note: `${compact(delivered)} of the ${compact(planned)} due by now from ${counted(running, "running campaign")}`,
    },
    {
      name: "Budget at risk",
      value: compact(atRisk),
      tone: troubled ? "bad" : null,
      note: troubled ? `${percent(atRisk / budget)} of running budgets, in ${counted(troubled, "campaign")}` : "No campaign is heading short",
    },
    { name: "Campaigns by % of plan spent", value: spread(overview), note: "" },
  ];
  return [
    ...(overview.age === null ? counts.map(({ name }) => ({ name, value: "–", note: "Being counted" })) : counts),
    filled,
  ];
}

function explainAge({ overview: { age }, campaign_count: count }) {
  if (age === null) return `Its ${counted(count, "campaign")} are being counted, which takes up to a minute.`;
  if (age === 0) return "";
  const ago = age < 120 ? counted(Math.round(age), "second") : counted(Math.round(age / 60), "minute");
  return `Delivery, risk and fairness are from a count of all campaigns ${ago} ago.`;
}

function presentFairness({ campaigns, fairness, isLarge, overview }) {
  if (isLarge) return overview.age === null ? "It is being counted." : `Now ${percent(fairness)}.`;
  const share = ({ spent, budget }) => spent / budget;
  const least = campaigns.filter((each) => each.counts_toward_fairness).reduce((a, b) => (!a || share(b) < share(a) ? b : a), null);
  return least ? `Now ${percent(fairness)}, set by ${least.name ?? least.id}.` : "No standard campaign is in flight.";
}

function explainFairness(pool) {
  return `The least share of its budget that any standard campaign in flight has spent. ${presentFairness(pool)} One that is starved or just starting holds it near 0.`;
}

function showHistory(pool, samples) {
  const zone = pool.horizon.starts_at && pool.horizon.timezone;
  const sum = (field) => pool.campaigns.filter(hasGoal).reduce((total, each) => total + each[field], 0);
  const charted = Object.keys(samples.at(-1)?.prices ?? {});
  const byCampaign = new Map(pool.campaigns.map((each) => [each.id, each]));
  const prices = Object.fromEntries(charted.map((id) => [id, byCampaign.get(id)?.price]));
  const present = { ...pool, now: seconds(pool.now), spent: sum("spent"), planned: sum("planned"), prices };
  const moments = pool.isLarge ? samples : [...samples, present]; // only the samples have a large pool's sums
  const points = (value) =>
    moments.map((sample) => [zone ? (sample.now ?? sample.time) : sample.requests, value(sample)]).filter((point) => point.every(Number.isFinite));
  const planned = { name: "planned", points: points((sample) => sample.planned), colour: "muted", dashed: true };
  lineChart(byId("delivery-chart"), [{ name: "spent", points: points((sample) => sample.spent) }, planned], zone);
  lineChart(byId("fairness-chart"), [{ name: "fairness", points: points((sample) => sample.fairness) }], zone, percent);
  const nameOf = (id) => byCampaign.get(id)?.name ?? id;
  lineChart(byId("price-chart"), charted.map((id) => ({ name: nameOf(id), points: points((sample) => sample.prices[id]) })), zone);
  byId("fairness-note").textContent = explainFairness(pool);
  byId("bid-price-note").hidden = !pool.campaigns.some(isBidder);
}

export function show({ pool, history, risks }, address) {
  showHeading(pool);
  showTiles(byId("pool-tiles"), tilesOf(pool));
  byId("count-age").textContent = explainAge(pool);
  showRisks(pool, risks);
  showCampaigns(pool, address);
  for (const id of ["delivery-chart", "fairness-chart"]) byId(id).parentElement.hidden = !hasGoals(pool);
  showHistory(pool, history.samples);
}
