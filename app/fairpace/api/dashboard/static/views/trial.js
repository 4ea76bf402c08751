// Tries a request as a dry run, and explains the decision.
import { byId, element } from "../dom.js";
import { number, words } from "../format.js";
import { call } from "../service.js";
import { loadBrief, showHeading } from "./heading.js";

const FIELDS = ["reward", "cost", "price", "score"];
let poolId = null;

const EXAMPLE_CAMPAIGNS = 4;

export const load = (address) => Promise.all([loadBrief(address), call(`pools/${address.pool}/campaigns?limit=${EXAMPLE_CAMPAIGNS}`)]);

export function show([pool, { campaigns }]) {
  showHeading(pool);
  if (pool.id === poolId) return;
  poolId = pool.id;
  const typical = ({ reward, spent }) => Number((spent && reward ? reward / spent : 0.02).toPrecision(2));
  const rewards = Object.fromEntries(campaigns.map((campaign) => [campaign.id, typical(campaign)]));
  const at = pool.clock === "request" ? (pool.now ?? pool.horizon.starts_at ?? undefined) : undefined;
  byId("trial-body").value = JSON.stringify({ rewards, at });
  byId("trial-result").replaceChildren();
}

function explanation(decision) {
  const winners = (decision.winners ?? [decision]).map((each) => each.option ?? each.campaign);
  const verdict = decision.reason ? `Nothing would be served: ${words(decision.reason)}.` : `${winners.join(", ")} would win.`;
  const ignored = decision.ignored ? ` Not in this pool, so ignored: ${decision.ignored.join(", ")}.` : "";
  const row = (tag, name, values, outcome, tone) =>
    element("tr", { class: tone }, element(tag, { class: "text" }, name), ...values.map((value) => element(tag, {}, value)), element(tag, { class: "text" }, outcome));
  const rows = decision.candidates.map((each) =>
    row("td", each.option ?? each.campaign, FIELDS.map((field) => number(each[field])), words(each.outcome), each.outcome === "won" ? "good" : null),
  );
  return [
    element("p", {}, element("strong", {}, verdict), " The highest score above 0 wins: reward less price times cost.", ignored),
    element("table", {}, element("thead", {}, row("th", "Candidate", ["Reward", "Cost", "Price", "Score"], "Outcome")), element("tbody", {}, ...rows)),
  ];
}

byId("trial").onsubmit = async (event) => {
  event.preventDefault();
  try {
    const request = { ...JSON.parse(byId("trial-body").value), explain: true, dry_run: true };
    byId("trial-result").replaceChildren(...explanation(await call(`pools/${poolId}/allocate`, { method: "POST", body: request })));
  } catch (error) {
    const message = error instanceof SyntaxError ? `That is not JSON: ${error.message}` : error.message;
    byId("trial-result").replaceChildren(element("p", { class: "bad" }, message));
  }
};
