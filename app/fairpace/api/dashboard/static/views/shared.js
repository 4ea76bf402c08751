// A pool's shared budgets. Their campaigns are counted only in a small pool, since that takes reading them all.
import { byId, element } from "../dom.js";
import { counted, number, price } from "../format.js";
import { Pages } from "../pages.js";
import { planBar, todayOf } from "../parts.js";
import { Table, amount } from "../table.js";
import { loadPool, showHeading, worthOf } from "./heading.js";

let pool = null;

function membersOf({ id, members, short }) {
  const link = element("a", { href: `#${pool.id}?${new URLSearchParams({ shared: id })}` }, counted(members, "campaign"));
  return [link, short ? element("small", { class: "bad" }, `it holds ${counted(short, "campaign")} short`) : null];
}

const hasMembers = (each) => each.members !== undefined;
const table = new Table(
  byId("shared-budgets"),
  [
    { title: "Shared budget", kind: "name", key: (each) => each.id, show: (each) => [each.id, each.period && element("small", {}, `renews each ${each.period}`)] },
    { title: "Drawn on by", kind: "status", applies: hasMembers, key: (each) => each.short, show: membersOf },
    { title: "Against plan", kind: "plan", key: (each) => each.spent / (each.planned || 1), show: (each) => [planBar(each)], hint: "The mark is its plan" },
    amount("Spent", "spent"),
    amount("Budget", "budget"),
    amount("Booked", "booked", { applies: hasMembers, hint: "The budgets of its campaigns, added up. Those without one add nothing" }),
    { title: "Today", applies: (each) => each.spent_today !== null, key: (each) => each.spent_today, show: (each) => [todayOf(each)] },
    { title: "Price", key: (each) => each.price, show: (each) => [price(each.price, worthOf(pool))] },
  ],
  1,
  "This pool has no shared budgets.",
);
const pages = new Pages(table, "shared_budgets", (rows) => rows);

export const load = loadPool;

export function show(newPool) {
  showHeading((pool = newPool));
  const caption = (count) => `${number(count)} of ${number(pool.shared_budget_count)}, in order of id`;
  if (pool.isLarge) return pages.show(`pools/${pool.id}/shared_budgets`, {}, caption);
  pages.stop();
  const rows = new Map(pool.shared_budgets.map((each) => [each.id, { ...each, members: 0, booked: 0, short: 0 }]));
  for (const { shared_budget: id, budget, cause } of pool.campaigns) {
    const row = rows.get(id);
    if (row) Object.assign(row, { members: row.members + 1, booked: row.booked + (budget ?? 0), short: row.short + (cause?.code === "shared_budget") });
  }
  table.show([...rows.values()]);
}
