// A pool's shared budgets.
import { byId, element } from "../dom.js";
import { counted, price } from "../format.js";
import { planBar, todayOf } from "../parts.js";
import { Table, amount } from "../table.js";
import { loadPool, showHeading, worthOf } from "./heading.js";

let pool = null;

function membersOf({ id, members, short }) {
  const link = element("a", { href: `#${pool.id}?${new URLSearchParams({ shared: id })}` }, counted(members, "campaign"));
  return [link, short ? element("small", { class: "bad" }, `it holds ${counted(short, "campaign")} short`) : null];
}

const table = new Table(
  byId("shared-budgets"),
  [
    { title: "Shared budget", kind: "name", key: (each) => each.id, show: (each) => [each.id, each.period && element("small", {}, `renews each ${each.period}`)] },
    { title: "Drawn on by", kind: "status", key: (each) => each.short, show: membersOf },
    { title: "Against plan", kind: "plan", key: (each) => each.spent / (each.planned || 1), show: (each) => [planBar(each)], hint: "The mark is its plan" },
    amount("Spent", "spent"),
    amount("Budget", "budget"),
    amount("Booked", "booked", { hint: "The budgets of its campaigns, added up" }),
    { title: "Today", applies: (each) => each.spent_today !== null, key: (each) => each.spent_today, show: (each) => [todayOf(each)] },
    { title: "Price", key: (each) => each.price, show: (each) => [price(each.price, worthOf(pool))] },
  ],
  1,
  "This pool has no shared budgets.",
);

export const load = loadPool;

export function show(newPool) {
  showHeading((pool = newPool));
  const rows = new Map(pool.shared_budgets.map((each) => [each.id, { ...each, members: 0, booked: 0, short: 0 }]));
  for (const { shared_budget: id, budget, cause } of pool.campaigns) {
    const row = rows.get(id);
    if (row) Object.assign(row, { members: row.members + 1, booked: row.booked + budget, short: row.short + (cause?.code === "shared_budget") });
  }
  table.show([...rows.values()]);
}
