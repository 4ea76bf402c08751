// The table of a pool's campaigns: trouble first, with filters and a download.
import { diagnose } from "../diagnosis.js";
import { byId, element, update } from "../dom.js";
import { flight, number, percent, price, seconds, wallClock } from "../format.js";
import { asCsv, campaignLink, download, planBar, todayOf } from "../parts.js";
import { Table, amount } from "../table.js";
import { worthOf } from "./heading.js";

const CSV_FIELDS = ["id", "name", "status", "budget", "spent", "planned", "projected", "shortfall", "spent_today", "daily_cap", "shared_budget", "price", "reward", "offers", "wins"];

let pool = null;
let campaigns = [];
let address = null;

const projected = (each) => (each.budget ? each.projected / each.budget : 0);
const isDated = (each) => each.startsAt !== null;
const table = new Table(
  byId("campaigns"),
  [
    { title: "Campaign", kind: "name", key: (each) => each.name ?? each.id, show: (each) => campaignLink(pool.id, each) },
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
      show: (each) => [price(each.price, worthOf(each) || worthOf(pool))],
      hint: "The reward that a request must offer it for each unit of cost",
    },
  ],
  1,
  "No campaign matches.",
);

function draw() {
  const [text, status, shared] = ["search", "status-filter", "shared-filter"].map((id) => byId(id).value);
  const matches = (each) =>
    `${each.id}\n${each.name ?? ""}`.toLowerCase().includes(text.trim().toLowerCase()) &&
    (!status || (status === "attention" ? each.severity > 0 : each.status === status)) &&
    (!shared || each.shared_budget === shared);
  table.show(campaigns.filter(matches));
}

function showVerdict() {
  const troubled = campaigns.filter((each) => each.severity > 0).length;
  const calm = !campaigns.length ? "This pool has no campaigns" : pool.requests ? "No campaign needs attention" : "No requests yet";
  byId("verdict").className = troubled ? "bad" : pool.requests ? "good" : "muted";
  byId("verdict").textContent = troubled ? `${number(troubled)} of ${number(campaigns.length)} campaigns need${troubled === 1 ? "s" : ""} attention` : calm;
}

export function showCampaigns(newPool, newAddress) {
  const { starts_at: startsAt, ends_at: endsAt, timezone } = (pool = newPool).horizon;
  campaigns = pool.campaigns.map((each) => {
    const times = { startsAt: seconds(each.starts_at ?? startsAt), endsAt: seconds(each.ends_at ?? endsAt), zone: each.timezone ?? timezone };
    return { ...each, ...times, ...diagnose(each) };
  });
  const option = (value, name) => element("option", { value }, name);
  update(byId("shared-filter"), [option("", "Any shared budget"), ...pool.shared_budgets.map(({ id }) => option(id, id))]);
  byId("shared-filter").hidden = !pool.shared_budgets.length;
  if (newAddress.pool !== address?.pool || `${newAddress.query}` !== `${address.query}`) {
    byId("filters").reset();
    byId("shared-filter").value = newAddress.query.get("shared") ?? "";
  }
  address = newAddress;
  showVerdict();
  draw();
}

byId("filters").oninput = () => {
  draw();
  table.turnTo(0);
};
byId("filters").onsubmit = (event) => event.preventDefault();
byId("download").onclick = () => {
  const local = (time, zone) => (time === null ? null : wallClock(time, zone));
  const row = (each) => [...CSV_FIELDS.map((field) => each[field]), local(each.startsAt, each.zone), local(each.endsAt, each.zone), each.why];
  download(`${pool.id}-campaigns.csv`, asCsv([[...CSV_FIELDS, "starts_at", "ends_at", "cause"], ...table.sorted().map(row)]));
};
