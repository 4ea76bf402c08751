// Pausing a campaign, and changing its budget, its deal or its end. Each change is confirmed first, and is refused if
// the campaign has been edited since the reader saw it.
import { dealOptions, finePercent, hasGoal, shareFrom } from "../deals.js";
import { byId } from "../dom.js";
import { exactly, seconds, wallClock } from "../format.js";
import { call, send } from "../service.js";

let latest = null;
let opened = null; // the change being confirmed, and what the page showed when it began

const spelt = (time) => time.replace("T", " at ");
const endOf = ({ campaign, ends_at: endsAt, timezone }) => {
  const end = campaign.ends_at ?? (campaign.period ? null : endsAt);
  return end ? wallClock(seconds(end), timezone).slice(0, 16) : "";
};

const amountInput = (label, value, more) => ({ label, type: "number", min: 0, step: "any", value: value ?? "", ...more });
const shareInput = (share) => amountInput("Share, in percent", share && Number((100 * share).toPrecision(12)), { max: 100 });
const chosenDeal = () => byId("edit-new-deal").value;

function meanBudget({ campaign: { budget, spent, period } }, value) {
  if (value === "") return `It will have no ceiling${period ? `, and so nothing to renew each ${period}` : ""}.`;
  const from = budget === null ? "no limit" : exactly(budget);
  return `From ${from} to ${exactly(Number(value))}. It has spent ${exactly(spent)}${Number(value) <= spent ? ", so it will stop serving" : ""}.`;
}

// What the chosen deal needs, and the campaign lacks.
function dealInput({ campaign }) {
  if (chosenDeal() === campaign.deal) return null;
  if (chosenDeal() === "sponsorship") return shareInput(null);
  return hasGoal({ deal: chosenDeal() }) && campaign.budget === null ? amountInput("Budget", null) : null;
}

function dealPatch(value) {
  const deal = chosenDeal();
  if (value === "") return { deal };
  return deal === "sponsorship" ? { deal, share: shareFrom(value) } : { deal, budget: Number(value) };
}

const DEAL_MEANINGS = {
  sponsorship: "It will win its share of the requests that name it, before all others. Any budget is only a ceiling.",
  guaranteed: "It will win all that it needs to spend its budget.",
  standard: "It will win by score, with its budget as a goal.",
  competitive: "It will win by score, with no subsidy. Any budget is only a ceiling.",
  house: "It will win only what would go empty. Any budget is only a ceiling.",
};

// Each has a `title`, perhaps an `input`, the `patch` for a value, and what that will `mean`.
const CHANGES = {
  pause: {
    title: "Pause",
    patch: () => ({ paused: true }),
    mean: () => "It stops serving at once. Its spend and price are kept, and its plan stands still.",
  },
  resume: {
    title: "Resume",
    patch: () => ({ paused: false }),
    mean: () => "It serves again at once, and spreads what is left over the time that remains.",
  },
  budget: {
    title: "Change the budget of",
    input: ({ campaign }) => (hasGoal(campaign) ? amountInput("Budget", campaign.budget) : amountInput("Ceiling, or empty for none", campaign.budget, { required: false })),
    patch: (value) => (value === "" ? { budget: null, period: null } : { budget: Number(value) }),
    mean: meanBudget,
  },
  share: {
    title: "Change the share of",
    input: ({ campaign }) => shareInput(campaign.share),
    patch: (value) => ({ share: shareFrom(value) }),
    mean: ({ campaign }, value) => `From ${finePercent(campaign.share)} to ${exactly(Number(value))}%. The share that it has won is counted afresh.`,
  },
  weight: {
    title: "Change the weight of",
    input: ({ campaign }) => amountInput("Weight", campaign.weight ?? 1),
    patch: (value) => ({ weight: Number(value) }),
    mean: (_, value) => `It will take ${exactly(Number(value))} turns for each turn of a house ad of weight 1.`,
  },
  deal: {
    title: "Change the deal of",
    input: dealInput,
    patch: dealPatch,
    mean: () => `${DEAL_MEANINGS[chosenDeal()]} Its spend is kept.`,
  },
  end: {
    title: "Change the end of",
    input: (insight) => ({ label: `End, in ${insight.timezone}`, type: "datetime-local", min: "", step: 60, value: endOf(insight) }),
    patch: (value) => ({ ends_at: value }),
    mean: (insight, value) => `It will stop serving on ${spelt(value)}${endOf(insight) ? `, instead of ${spelt(endOf(insight))}` : ""}.`,
  },
};

export function prepareEdits(pool, insight, mayEdit) {
  latest = { pool, insight };
  const { paused, deal } = insight.campaign;
  const offered = { pause: !paused, resume: paused, budget: true, share: deal === "sponsorship", weight: deal === "house", deal: true, end: insight.starts_at !== null };
  for (const name of Object.keys(CHANGES)) byId(`edit-${name}`).hidden = !(mayEdit && offered[name]);
  byId("read-only").hidden = mayEdit;
}

function describe() {
  const { value, disabled, required, validity } = byId("edit-value");
  const isSameDeal = opened.change === CHANGES.deal && chosenDeal() === opened.insight.campaign.deal;
  const isEntered = value !== "" || !(required || validity.badInput); // what is no number also reads as empty
  const isChange = disabled ? !isSameDeal : isEntered && value !== opened.value;
  byId("edit-meaning").textContent = isChange ? opened.change.mean(opened.insight, value) : "";
  byId("edit-confirm").disabled = !isChange;
}

function showInput() {
  const { label, type, ...input } = opened.change.input?.(opened.insight) ?? {};
  byId("edit-label").textContent = label;
  byId("edit-field").hidden = !label;
  Object.assign(byId("edit-value"), { type: type ?? "text", disabled: !label, required: true, max: "", value: "" }, input);
  byId("edit-error").textContent = "";
  opened.value = byId("edit-value").value;
  describe();
}

function open(change) {
  opened = { ...latest, change };
  const { id, name, deal } = opened.insight.campaign;
  byId("edit-title").textContent = `${change.title} ${name ?? id}?`;
  byId("edit-deal-field").hidden = change !== CHANGES.deal;
  byId("edit-new-deal").value = deal;
  showInput();
  byId("edit").showModal();
}

// A browser or a proxy could tidy a path that ends in an id such as `..` or `a//b`.
const fitsInPath = (id) => id.split("/").every((part) => !["", ".", ".."].includes(part));

async function patchCampaign(pool, { id, etag }, patch) {
  if (fitsInPath(id)) return send(`pools/${pool}/campaigns/${encodeURIComponent(id)}`, { method: "PATCH", body: patch, headers: { "If-Match": etag } });
  // The pool's route takes only the pool's etag. So that is read afresh, and used if the campaign is still the same.
  const present = await call(`pools/${pool}/insight?${new URLSearchParams({ campaign: id })}`);
  if (present.campaign.etag !== etag) throw Object.assign(new Error("stale"), { code: "stale_etag" });
  return send(`pools/${pool}?campaigns=false`, { method: "PATCH", body: { campaigns: { [id]: patch } }, headers: { "If-Match": present.etag } });
}

async function confirm(event) {
  event.preventDefault();
  const { pool, insight, change } = opened;
  byId("edit-confirm").disabled = true;
  try {
    await patchCampaign(pool, insight.campaign, change.patch(byId("edit-value").value));
    byId("edit").close();
  } catch (error) {
    const isStale = error.code === "stale_etag";
    byId("edit-error").textContent = isStale ? "Someone has edited this campaign meanwhile, so nothing was changed. Cancel, and look again." : error.message;
    byId("edit-confirm").disabled = isStale;
  }
  dispatchEvent(new Event("outdated"));
}

for (const [name, change] of Object.entries(CHANGES)) byId(`edit-${name}`).onclick = () => open(change);
byId("edit-new-deal").append(...dealOptions());
byId("edit-new-deal").onchange = showInput;
byId("edit-value").oninput = describe;
byId("edit-cancel").onclick = () => byId("edit").close();
byId("edit-form").onsubmit = confirm;
