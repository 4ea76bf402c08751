// The table of a pool's campaigns, with filters and a download. In a small pool, trouble comes first.
// A large pool's campaigns stay with the service, which searches them.
import { byId, element, update } from "../dom.js";
import { counted, number, wallClock } from "../format.js";
import { Pages } from "../pages.js";
import { asCsv, download } from "../parts.js";
import { callAll } from "../service.js";
import { Table } from "../table.js";
import { COLUMNS, rowOf } from "./columns.js";

const CSV_FIELDS = ["id", "name", "status", "budget", "spent", "planned", "projected", "shortfall", "spent_today", "daily_cap", "shared_budget", "price", "reward", "offers", "wins"];
const CSV_DEAL_FIELDS = ["deal", "share", "share_won", "weight", "bid_share", "cost_per_event"]; // last, so that no column moves
const TYPING_PAUSE = 300; // milliseconds

let pool = null;
let campaigns = [];
let address = null;
let typing = null;

const rowsOf = (found) => found.map((each) => rowOf(pool, each));
const table = new Table(byId("campaigns"), COLUMNS, 1, "No campaign matches.");
const pages = new Pages(table, "campaigns", rowsOf);

function searchQuery() {
  const [q, status] = [byId("search").value.trim(), byId("status-filter").value];
  return { ...(q && { q }), ...(status && { status }) };
}

function drawPage() {
  const query = searchQuery();
  const caption = (count) => (query.q || query.status ? `${number(count)} found` : `${number(count)} of ${number(pool.campaign_count)}, in order of id`);
  pages.show(`pools/${pool.id}/campaigns`, query, caption);
}

function drawWhole() {
  pages.stop();
  const [text, status, shared] = ["search", "status-filter", "shared-filter"].map((id) => byId(id).value);
  const matches = (each) =>
    `${each.id}\n${each.name ?? ""}`.toLowerCase().includes(text.trim().toLowerCase()) &&
    (!status || (status === "attention" ? each.severity > 0 : each.status === status)) &&
    (!shared || each.shared_budget === shared);
  table.show(campaigns.filter(matches));
}

function verdictOfWhole() {
  const troubled = campaigns.filter((each) => each.severity > 0).length;
  if (troubled) return ["bad", `${number(troubled)} of ${number(campaigns.length)} campaigns need${troubled === 1 ? "s" : ""} attention`];
  const calm = !campaigns.length ? "This pool has no campaigns" : pool.requests ? "No campaign needs attention" : "No requests yet";
  return [pool.requests ? "good" : "muted", calm];
}

function verdictOfCount({ campaign_count: count, requests, overview: { age, at_risk_campaigns: troubled } }) {
  if (age === null || !requests) return ["muted", counted(count, "campaign")];
  if (troubled) return ["bad", `${number(troubled)} of ${number(count)} campaigns ${troubled === 1 ? "is" : "are"} heading short`];
  return ["good", `None of ${number(count)} campaigns is heading short`];
}

// The service searches by neither trouble nor shared budget.
function showFilters() {
  const option = (value, name) => element("option", { value }, name);
  const sharedBudgets = pool.isLarge ? [] : pool.shared_budgets;
  update(byId("shared-filter"), [option("", "Any shared budget"), ...sharedBudgets.map(({ id }) => option(id, id))]);
  byId("shared-filter").hidden = !sharedBudgets.length;
  const attention = byId("attention");
  attention.hidden = attention.disabled = pool.isLarge;
  if (pool.isLarge && attention.selected) byId("status-filter").value = "";
}

export function showCampaigns(newPool, newAddress) {
  pool = newPool;
  campaigns = rowsOf(pool.campaigns);
  showFilters();
  if (newAddress.pool !== address?.pool || `${newAddress.query}` !== `${address.query}`) {
    byId("filters").reset();
    byId("shared-filter").value = newAddress.query.get("shared") ?? "";
  }
  address = newAddress;
  [byId("verdict").className, byId("verdict").textContent] = pool.isLarge ? verdictOfCount(pool) : verdictOfWhole();
  if (!pool.isLarge) drawWhole();
  else if (typing === null) drawPage();
}

// In a large pool this reads all that match, which can take a minute.
async function matchingRows() {
  if (!pool.isLarge) return table.sorted();
  const [shown, button] = [pool, byId("download")];
  const showProgress = (count) => (button.textContent = `Reading: ${number(count)}`);
  button.disabled = true;
  showProgress(0);
  try {
    const found = await callAll(`pools/${shown.id}/campaigns`, { ...searchQuery(), limit: 1000 }, "campaigns", showProgress);
    return found.campaigns.map((each) => rowOf(shown, each));
  } finally {
    Object.assign(button, { disabled: false, textContent: "Download CSV" });
  }
}

byId("filters").oninput = () => {
  clearTimeout(typing);
  typing = null;
  if (!pool.isLarge) {
    drawWhole();
    return table.turnTo(0);
  }
  typing = setTimeout(() => {
    typing = null;
    if (pool.isLarge) drawPage();
  }, TYPING_PAUSE);
};
byId("filters").onsubmit = (event) => event.preventDefault();
byId("download").onclick = async () => {
  const local = (time, zone) => (time === null ? null : wallClock(time, zone));
  const row = (each) => [...CSV_FIELDS.map((field) => each[field]), local(each.startsAt, each.zone), local(each.endsAt, each.zone), each.why, ...CSV_DEAL_FIELDS.map((field) => each[field])];
  const name = `${pool.id}-campaigns.csv`;
  byId("download-error").textContent = "";
  try {
    download(name, asCsv([[...CSV_FIELDS, "starts_at", "ends_at", "cause", ...CSV_DEAL_FIELDS], ...(await matchingRows()).map(row)]));
  } catch (error) {
    byId("download-error").textContent = `The download failed: ${error.message}`;
  }
};
