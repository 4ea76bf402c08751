// The charts of a pool's past: delivery in one unit at a time, fairness against plan, and traffic.
import { lineChart } from "../charts.js";
import { hasGoals } from "../deals.js";
import { byId, element, update } from "../dom.js";
import { percent, seconds } from "../format.js";
import { filledOf, inUnit } from "../parts.js";

const CHARTED_UNITS = 4; // as many as a sample has
const TRAFFIC_STEPS = 50; // from one sample to the next, a rate would be mostly chance

const zoneOf = ({ horizon }) => horizon.starts_at && horizon.timezone;

// A pool without a clock is charted by its count of requests.
export function pointsOf(zone, samples, value) {
  return samples.map((sample) => [zone ? (sample.now ?? sample.time) : sample.requests, value(sample)]).filter((point) => point.every(Number.isFinite));
}

function asSample(pool) {
  const units = pool.overview.units.map(({ unit, lifetime_spent: spent, planned, delivered }) => ({ unit, spent, behind: planned - delivered }));
  return { ...pool, now: seconds(pool.now), units };
}

function showDelivery(pool, samples) {
  const [chooser, units] = [byId("delivery-unit"), pool.overview.units.slice(0, CHARTED_UNITS)];
  update(chooser, units.map(({ unit }) => element("option", { value: unit ?? "" }, unit ?? "No unit")));
  chooser.hidden = units.length < 2;
  const unit = chooser.value || null;
  const points = (value) => pointsOf(zoneOf(pool), samples, ({ units }) => units.filter((each) => each.unit === unit).map(value)[0]);
  const due = { name: "if none were behind its plan", points: points(({ spent, behind }) => spent + behind), colour: "muted", dashed: true };
  const spent = { name: inUnit("spent", unit && `in ${unit}`), points: points(({ spent }) => spent) };
  lineChart(byId("delivery-chart"), hasGoals(pool) ? [spent, due] : [spent], zoneOf(pool));
}

function presentFairness({ campaigns, plan_fairness: fairness, furthest_behind: id, isLarge, overview }) {
  if (overview.age === null) return "It is being counted.";
  if (!isLarge && !campaigns.some((each) => each.counts_toward_fairness)) return "None is in flight.";
  if (id === null) return "None is behind.";
  const { name, pace } = campaigns.find((each) => each.id === id) ?? {};
  const differs = typeof pace === "number" && percent(pace) !== percent(fairness);
  return `Now ${percent(fairness)}, set by ${name ?? id}${differs ? `, which is at ${percent(pace)} without that allowance` : ""}.`;
}

function showFairness(pool, samples) {
  lineChart(byId("fairness-chart"), [{ name: "the least served", points: pointsOf(zoneOf(pool), samples, (each) => each.plan_fairness) }], zoneOf(pool), percent);
  byId("fairness-note").textContent = `The least that any standard campaign has spent of what its plan has due, with an allowance for wins that chance may withhold. ${presentFairness(pool)}`;
}

function showTraffic(pool, samples) {
  const timed = samples.filter(({ now }) => now);
  const step = timed.length ? Math.max((timed.at(-1).now - timed[0].now) / TRAFFIC_STEPS, 1) : 1;
  const ends = [];
  for (const each of timed) if (!ends.length || each.now - ends.at(-1).now >= step) ends.push(each);
  const rates = (count) => ends.slice(1).map((each, n) => [each.now, (60 * (count(each) - count(ends[n]))) / (each.now - ends[n].now)]);
  lineChart(byId("traffic-chart"), [{ name: "requests a minute", points: rates((each) => each.requests) }, { name: "filled", points: rates(filledOf), colour: "series-2" }], zoneOf(pool));
}

export function showHistory(pool, stored) {
  const samples = pool.overview.age === null ? stored : [...stored, asSample(pool)];
  byId("fairness-chart").parentElement.hidden = !hasGoals(pool);
  byId("traffic-chart").parentElement.hidden = !zoneOf(pool);
  for (const show of [showDelivery, showFairness, showTraffic]) show(pool, samples);
  byId("delivery-unit").onchange = () => showDelivery(pool, samples);
}
