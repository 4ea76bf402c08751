// Can I sell this? Asks for a forecast of some days and an audience.
import { stackedBarChart } from "../charts.js";
import { byId, element, update } from "../dom.js";
import { addDays, dayName, number, percent, seconds, wallClock } from "../format.js";
import { campaignLink } from "../parts.js";
import { call } from "../service.js";
import { loadPool, showHeading } from "./heading.js";

const SOLVING_TIME = 60000; // milliseconds
const MOST_CONTENDERS = 50;

let shownPool = null;
let answer = null;

export const load = loadPool;

function proposal() {
  const dates = { starts_at: byId("forecast-from").value, ends_at: addDays(byId("forecast-to").value, 1) };
  const text = byId("forecast-audience").value.trim();
  if (byId("forecast-kind").value === "like") return { ...dates, like: text };
  const clauses = text.split(/\s+and\s+/).filter(Boolean);
  return { ...dates, audience: clauses.map((each) => each.split(/\s+or\s+|,/).map((segment) => segment.trim())) };
}

function showAnswer() {
  byId("forecast-answer").hidden = !answer;
  if (!answer) return;
  const { matched, available, days, contending, notes } = answer;
  const share = matched ? ` (${percent(available / matched)})` : "";
  byId("forecast-verdict").textContent = `${number(available)} of ${number(matched)} requests are free${share}`;
  update(byId("forecast-notes"), notes.map((note) => element("p", { class: "warn" }, note)));
  const bars = days.map((day) => ({
    label: dayName(day.day),
    values: [day.matched - day.available, day.available],
    title: `${dayName(day.day)}: ${number(day.available)} of ${number(day.matched)} free`,
  }));
  stackedBarChart(byId("forecast-chart"), bars, [{ name: "booked", colour: "series-7" }, { name: "free", colour: "good" }]);

  const names = new Map(shownPool.campaigns.map(({ id, name }) => [id, name]));
  const row = ({ campaign: id, requests }) =>
    element("tr", {}, element("td", { class: "name" }, ...campaignLink(shownPool.id, { id, name: names.get(id) })), element("td", {}, number(requests)));
  update(byId("contenders"), contending.slice(0, MOST_CONTENDERS).map(row));
  const more = contending.length > MOST_CONTENDERS ? ` These are the largest of ${number(contending.length)}.` : "";
  byId("contenders").parentElement.hidden = !contending.length;
  byId("contenders-note").textContent = contending.length
    ? `What each would take of this audience, at an even pace.${more}`
    : "No sponsorship or guarantee is in this audience then.";
}

export function show(pool) {
  showHeading(pool);
  if (pool.id !== shownPool?.id) {
    const today = wallClock(seconds(pool.now ?? pool.horizon.starts_at) ?? 0, pool.horizon.timezone).slice(0, 10);
    [byId("forecast-from").value, byId("forecast-to").value] = [addDays(today, 1), addDays(today, 14)];
    byId("forecast-error").textContent = pool.horizon.starts_at ? "" : "This pool counts requests, so it has no dates to forecast.";
    byId("forecast-fields").hidden = !pool.horizon.starts_at;
    answer = null;
  }
  shownPool = pool;
  showAnswer();
}

byId("forecast-kind").onchange = ({ target }) => {
  const isLike = target.value === "like";
  Object.assign(byId("forecast-audience"), { value: "", required: isLike, placeholder: isLike ? "A campaign's id" : "sports or news and mobile" });
};

byId("forecast").onsubmit = async (event) => {
  event.preventDefault();
  const [button, poolId] = [byId("forecast-ask"), shownPool.id];
  Object.assign(button, { disabled: true, textContent: "Working…" });
  const found = await call(`pools/${poolId}/forecast`, { method: "POST", body: proposal(), timeout: SOLVING_TIME }).catch((error) => ({ error }));
  Object.assign(button, { disabled: false, textContent: "Forecast" });
  if (poolId !== shownPool.id) return;
  byId("forecast-error").textContent = found.error?.message ?? "";
  answer = found.error ? null : found;
  showAnswer();
};
