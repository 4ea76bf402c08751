// What to invoice: delivery added up by campaign, shared budget or label. It is read when asked for, and then stands still.
import { byId, element, update } from "../dom.js";
import { addDays, dayName, exactly, seconds, wallClock, when, words } from "../format.js";
import { asCsv, campaignLink, download, spentByUnit, suggest } from "../parts.js";
import { call } from "../service.js";
import { Table, amount } from "../table.js";
import { amountInUnit, besideSpent } from "./columns.js";
import { loadBrief, showHeading } from "./heading.js";

const ADDING_TIME = 600000; // milliseconds
const MONTHS_OFFERED = 13;
const CAMPAIGNS_ASKED_FOR_LABELS = 100;
const CSV_FIELDS = ["group", "unit", "spent", "wins", "charges", "name", "credited", "unbilled"];

let pool = null;
let found = null;
let latestRound = 0;

const groupOf = ({ group, name }) => (group === null ? [element("span", { class: "muted" }, "None")] : found.by === "campaign" ? campaignLink(pool.id, { id: group, name }) : [group]);
const table = new Table(
  byId("totals"),
  [
    { title: "Group", kind: "name", key: (each) => each.name ?? each.group ?? "", show: groupOf },
    amountInUnit("Spent", "spent", exactly),
    ...besideSpent(exactly),
    amount("Wins", "wins"),
    amount("Charges", "charges", { hint: "Clicks and other costs that came later, billed or not" }),
  ],
  null,
  "Nothing was delivered on these days.",
);

export async function load(address) {
  const isNew = address.pool !== pool?.id;
  return Promise.all([loadBrief(address), isNew && call(`pools/${address.pool}/campaigns?limit=${CAMPAIGNS_ASKED_FOR_LABELS}`)]);
}

const monthBefore = (first) => `${addDays(first, -1).slice(0, 7)}-01`;

function chooseMonth() {
  const first = byId("totals-month").value;
  if (!first) return;
  byId("totals-from").value = first;
  byId("totals-to").value = addDays(`${addDays(first, 31).slice(0, 7)}-01`, -1);
}

function prepareForm(campaigns) {
  const names = campaigns.flatMap(({ labels }) => Object.keys(labels)).map((name) => (["campaign", "shared_budget"].includes(name) ? `label:${name}` : name));
  suggest(byId("groupings"), ["campaign", "shared_budget", ...names]);
  byId("totals-by").value = names[0] ?? "campaign";
  const months = [`${wallClock(seconds(pool.now ?? pool.horizon.starts_at), pool.horizon.timezone).slice(0, 7)}-01`];
  while (months.length < MONTHS_OFFERED) months.push(monthBefore(months.at(-1)));
  const option = (first) => element("option", { value: first }, when(seconds(first), "UTC", "month"));
  update(byId("totals-month"), [...months.map(option), element("option", { value: "" }, "Other days")]);
  byId("totals-month").value = months[0];
  chooseMonth();
}

function showFound(title, warning = "") {
  byId("totals-title").textContent = title;
  byId("add-up").disabled = false;
  byId("totals-warning").textContent = warning;
  byId("unit-totals").textContent = found?.rows.length ? `In all: ${spentByUnit(found.rows, exactly)}.` : "";
  byId("totals").hidden = byId("download-totals").disabled = !found;
  table.show(found?.rows ?? []);
}

async function addUp() {
  const [round, query] = [++latestRound, Object.fromEntries(["by", "from", "to"].map((name) => [name, byId(`totals-${name}`).value.trim()]))];
  found = null;
  showFound("Adding up…");
  byId("add-up").disabled = pool.isLarge;
  const answer = await call(`pools/${pool.id}/delivery/totals?${new URLSearchParams(query)}`, { timeout: ADDING_TIME }).catch((error) => ({ error }));
  if (round !== latestRound) return;
  if (answer.error) return showFound("Totals", answer.error.message);
  found = { ...answer, ...query };
  const missing = query.from < answer.kept_from ? `The pool keeps no days before ${answer.kept_from}, so these totals lack them.` : "";
  showFound(`By ${words(query.by)}, ${dayName(query.from)} to ${dayName(query.to)}`, missing);
}

export function show([newPool, firstPage]) {
  const isNew = newPool.id !== pool?.id;
  showHeading((pool = newPool));
  if (!isNew) return;
  [found, latestRound] = [null, latestRound + 1];
  byId("totals-form").hidden = !pool.horizon.starts_at;
  if (!pool.horizon.starts_at) return showFound("This pool counts requests, so it has no days");
  prepareForm(firstPage.campaigns ?? []);
  if (pool.isLarge) showFound("Totals", "Adding up reads every campaign, which can take a minute in a pool of this size.");
  else addUp();
}

byId("totals-form").onchange = ({ target }) => {
  if (target === byId("totals-month")) chooseMonth();
  else if (target.type === "date") byId("totals-month").value = "";
  if (!pool.isLarge && byId("totals-form").checkValidity()) addUp();
};
byId("totals-form").onsubmit = (event) => {
  event.preventDefault();
  addUp();
};
byId("download-totals").onclick = () => {
  const rows = found.rows.map((each) => CSV_FIELDS.map((field) => each[field]));
  download(`${pool.id}-totals-${found.from}-to-${found.to}.csv`, asCsv([CSV_FIELDS, ...rows]));
};
