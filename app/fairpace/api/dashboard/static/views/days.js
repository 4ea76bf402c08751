// What each campaign delivered over some days: yesterday, until others are chosen.
import { byId, element } from "../dom.js";
import { addDays, counted, dayName, number, seconds, wallClock } from "../format.js";
import { campaignLink, download } from "../parts.js";
import { callAll, send } from "../service.js";
import { Table, amount } from "../table.js";
import { loadPool, showHeading } from "./heading.js";

let poolId = null;

// A campaign that `keep_ended_days` has removed still has its days, but no page.
const nameOf = (each) =>
  each.isRemoved ? [element("span", {}, each.name ?? each.id), element("small", {}, `${each.name ? `${each.id}, ` : ""}removed`)] : campaignLink(poolId, each);

const table = new Table(
  byId("days"),
  [
    { title: "Campaign", kind: "name", key: (each) => each.name ?? each.id, show: nameOf },
    amount("Spent", "spent"),
    amount("Wins", "wins"),
    amount("Charges", "charges", { hint: "Clicks and other costs that came later, billed or not" }),
    amount("Offers", "offers", { hint: "Estimated from a sample of requests" }),
    amount("Reward", "reward"),
  ],
  1,
  "Nothing was offered or delivered on these days.",
);

const chosenDays = () => ({ from: byId("first-day").value, to: byId("last-day").value });

export async function load(address) {
  const pool = await loadPool(address);
  if (!pool.horizon.starts_at) return { pool };
  if (pool.id !== poolId) {
    const today = wallClock(seconds(pool.now ?? pool.horizon.starts_at), pool.horizon.timezone).slice(0, 10);
    byId("first-day").value = byId("last-day").value = addDays(today, -1);
    poolId = pool.id;
  }
  const days = chosenDays();
  const report = days.from && days.from <= days.to ? await callAll(`pools/${pool.id}/delivery`, days, "rows") : {};
  return { pool, days, rows: report.rows, keptFrom: report.kept_from };
}

function summaryOf(days, totals) {
  const span = days.from === days.to ? `on ${dayName(days.from)}` : `from ${dayName(days.from)} to ${dayName(days.to)}`;
  const spending = totals.filter((each) => each.spent > 0);
  return `${counted(spending.length, "campaign")} spent ${number(totals.reduce((sum, each) => sum + each.spent, 0))} ${span}`;
}

export function show({ pool, days, rows, keptFrom }) {
  showHeading(pool);
  const [totals, ids] = [new Map(), new Set(pool.campaigns.map((each) => each.id))];
  for (const row of rows ?? []) {
    const isRemoved = !ids.has(row.campaign);
    const total = totals.get(row.campaign) ?? { id: row.campaign, name: row.name, isRemoved, spent: 0, wins: 0, charges: 0, offers: 0, reward: 0 };
    for (const field of ["spent", "wins", "charges", "offers", "reward"]) total[field] += row[field];
    totals.set(row.campaign, total);
  }
  const without = days ? "Choose a first day, and a last day that is not before it" : "This pool counts requests, so it has no days";
  byId("days-summary").textContent = rows ? summaryOf(days, [...totals.values()]) : without;
  const isCut = Boolean(keptFrom) && days.from < keptFrom;
  byId("days-missing").hidden = !isCut;
  byId("days-missing").textContent = isCut ? `The pool keeps no days before ${keptFrom}, so these figures lack them.` : "";
  byId("day-range").hidden = !days;
  byId("days").hidden = byId("download-days").disabled = !rows;
  table.show([...totals.values()]);
}

byId("day-range").onchange = () => dispatchEvent(new Event("outdated"));
byId("download-days").onclick = async () => {
  const days = chosenDays();
  try {
    const response = await send(`pools/${poolId}/delivery?${new URLSearchParams(days)}`, { headers: { Accept: "text/csv" } });
    download(`${poolId}-${days.from}-to-${days.to}.csv`, await response.blob());
  } catch (error) {
    byId("days-summary").textContent = `The download failed: ${error.message}`;
  }
};
