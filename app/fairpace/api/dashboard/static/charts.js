// Line charts of a pool's history, in SVG.
import { byId, element, shape } from "./dom.js";
import { compact } from "./format.js";

const HEIGHT = 150;
const MARGIN = { left: 50, right: 6, top: 8, bottom: 20 };

function ticks(values) {
  const low = Math.min(0, ...values);
  const high = Math.max(0, ...values) || (low ? 0 : 1);
  const unit = 10 ** Math.floor(Math.log10((high - low) / 4));
  const step = [1, 2, 5, 10].map((each) => each * unit).find((each) => (high - low) / each <= 4) ?? 10 * unit;
  const first = Math.floor(low / step);
  return Array.from({ length: Math.ceil(high / step) - first + 1 }, (_, index) => (first + index) * step);
}

function clock(seconds, span) {
  const parts = span > 86400 ? { month: "short", day: "numeric", hour: "2-digit", minute: "2-digit" } : { timeStyle: "medium" };
  return new Date(seconds * 1000).toLocaleString(undefined, { ...parts, hourCycle: "h23" });
}

// Each series has a name, and a function from a sample to its value.
function draw(container, samples, series) {
  if (samples.length < 2) {
    container.replaceChildren(element("p", { class: "muted" }, "This fills in as the pool serves requests."));
    return;
  }
  const width = container.clientWidth;
  const [first, last] = [samples[0].time, samples.at(-1).time];
  const levels = ticks(series.flatMap(({ value }) => samples.map(value)).filter(Number.isFinite));
  const x = (time) => MARGIN.left + ((time - first) / (last - first)) * (width - MARGIN.left - MARGIN.right);
  const y = (value) => MARGIN.top + ((levels.at(-1) - value) / (levels.at(-1) - levels[0])) * (HEIGHT - MARGIN.top - MARGIN.bottom);
  const colour = ({ dashed }, index) => (dashed ? "var(--muted)" : `var(--series-${index % 8})`);

  const grid = levels.flatMap((level) => [
    shape("line", { x1: x(first), x2: x(last), y1: y(level), y2: y(level) }),
    shape("text", { x: MARGIN.left - 6, y: y(level) + 4, "text-anchor": "end" }, compact(level)),
  ]);
  const times = [[first, "start"], [last, "end"]].map(([time, anchor]) =>
    shape("text", { x: x(time), y: HEIGHT - 4, "text-anchor": anchor }, clock(time, last - first)),
  );
  const lines = series.map((each, index) => {
    const known = samples.filter((sample) => Number.isFinite(each.value(sample)));
    const points = known.map((sample) => `${x(sample.time).toFixed(1)},${y(each.value(sample)).toFixed(1)}`).join(" ");
    const style = { stroke: colour(each, index), "stroke-dasharray": each.dashed ? "4 3" : null };
    return shape("polyline", { points, ...style }, shape("title", {}, each.name));
  });
  const key = series.map((each, index) => element("span", {}, element("i", { style: `background: ${colour(each, index)}` }), each.name));
  container.replaceChildren(
    shape("svg", { viewBox: `0 0 ${width} ${HEIGHT}`, role: "img", "aria-label": container.previousElementSibling.textContent }, ...grid, ...times, ...lines),
    element("div", { class: "legend" }, ...key),
  );
}

export function showCharts(samples) {
  draw(byId("delivery-chart"), samples, [
    { name: "spent", value: (sample) => sample.spent },
    { name: "planned", value: (sample) => sample.planned, dashed: true },
  ]);
  draw(byId("fairness-chart"), samples, [
    { name: "least share of a budget spent", value: (sample) => sample.fairness },
    { name: "share of the horizon gone", value: (sample) => sample.progress, dashed: true },
  ]);
  const charted = Object.keys(samples.at(-1)?.prices ?? {});
  draw(byId("price-chart"), samples, charted.map((name) => ({ name, value: (sample) => sample.prices[name] })));
}
