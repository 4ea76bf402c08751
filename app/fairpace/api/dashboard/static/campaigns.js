// The table of campaigns: trouble first, sortable, searchable, and paged so that a large pool stays quick.
import { diagnose } from "./diagnosis.js";
import { byId, element, update } from "./dom.js";
import { number, percent } from "./format.js";

const PAGE = 25;

const share = (amount, campaign) => (campaign.budget ? amount / campaign.budget : 0);
const width = (amount, campaign) => `${(100 * Math.min(share(amount, campaign), 1)).toFixed(1)}%`;
const amount = (title, field) => ({ title, key: (each) => each[field], show: (each) => [number(each[field])] });

const COLUMNS = [
  { title: "Campaign", text: true, key: (each) => each.id, show: (each) => [each.id] },
  {
    title: "Status",
    text: true,
    key: (each) => each.severity,
    show: (each) => [element("span", { class: `status ${each.tone}` }, each.label), each.why && element("small", {}, each.why)],
  },
  {
    title: "Spend against plan",
    text: true,
    key: (each) => each.pace ?? 1,
    show: (each) => [
      element(
        "span",
        { class: `bar ${each.tone}`, role: "img", title: `${number(each.spent)} spent; the mark is the plan, ${number(each.planned)}` },
        element("span", { style: `width: ${width(each.spent, each)}` }),
        element("i", { style: `left: ${width(each.planned, each)}` }),
      ),
    ],
  },
  amount("Spent", "spent"),
  amount("Planned", "planned"),
  amount("Budget", "budget"),
  { title: "Projected", key: (each) => share(each.projected, each), show: (each) => [percent(share(each.projected, each))] },
  amount("Price", "price"),
];

const names = new Intl.Collator("en", { numeric: true });
let campaigns = [];
let order = { column: COLUMNS[1], direction: -1 };
let page = 0;

function compare(a, b) {
  const [x, y] = [order.column.key(a), order.column.key(b)];
  return order.direction * (typeof x === "string" ? names.compare(x, y) : x - y);
}

function draw() {
  const wanted = byId("search").value.trim().toLowerCase();
  const found = campaigns.filter((each) => `${each.id}\n${each.label}`.toLowerCase().includes(wanted)).sort(compare);
  page = Math.max(Math.min(page, Math.ceil(found.length / PAGE) - 1), 0);
  const shown = found.slice(page * PAGE, (page + 1) * PAGE);
  const cell = (column, each) => element("td", { class: column.text ? "text" : null }, ...column.show(each));
  update(byId("campaigns").tBodies[0], shown.map((each) => element("tr", {}, ...COLUMNS.map((column) => cell(column, each)))));

  COLUMNS.forEach((column, index) => {
    const direction = order.direction > 0 ? "ascending" : "descending";
    byId("campaigns").tHead.rows[0].cells[index].ariaSort = column === order.column ? direction : null;
  });
  byId("pager").hidden = found.length > 0 && found.length <= PAGE;
  byId("page-range").textContent = found.length
    ? `${number(page * PAGE + 1)} to ${number(page * PAGE + shown.length)} of ${number(found.length)}`
    : "No campaign matches.";
  byId("previous").disabled = page === 0;
  byId("next").disabled = (page + 1) * PAGE >= found.length;
}

export function showCampaigns(pool) {
  campaigns = pool.campaigns.map((campaign) => ({ ...campaign, ...diagnose(campaign, pool) }));
  const troubled = campaigns.filter((each) => each.severity > 0).length;
  const calm = !campaigns.length ? "This pool has no campaigns" : pool.requests ? "No campaign needs attention" : "No requests yet";
  byId("verdict").className = troubled ? "bad" : pool.requests ? "good" : "muted";
  byId("verdict").textContent = troubled
    ? `${number(troubled)} of ${number(campaigns.length)} campaigns need${troubled === 1 ? "s" : ""} attention`
    : calm;
  draw();
}

function turnTo(newPage) {
  page = newPage;
  draw();
}

function heading(column) {
  const button = element("button", { type: "button" }, column.title);
  button.onclick = () => {
    order = { column, direction: column === order.column ? -order.direction : column === COLUMNS[0] ? 1 : -1 };
    turnTo(0);
  };
  return element("th", { class: column.text ? "text" : null, scope: "col" }, button);
}

byId("campaigns").tHead.append(element("tr", {}, ...COLUMNS.map(heading)));
byId("search").oninput = () => turnTo(0);
byId("previous").onclick = () => turnTo(page - 1);
byId("next").onclick = () => turnTo(page + 1);
