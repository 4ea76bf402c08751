// Pausing a campaign, and changing its budget or its end. Each change is confirmed first, and is refused if the
// campaign has been edited since the reader saw it.
import { byId } from "../dom.js";
import { seconds, wallClock } from "../format.js";
import { call, send } from "../service.js";

let latest = null;
let opened = null; // the change being confirmed, and what the page showed when it began

const exactly = (amount) => amount.toLocaleString("en", { maximumFractionDigits: 6 });
const spelt = (time) => time.replace("T", " at ");
const endOf = ({ campaign, ends_at: endsAt, timezone }) => {
  const end = campaign.ends_at ?? (campaign.period ? null : endsAt);
  return end ? wallClock(seconds(end), timezone).slice(0, 16) : "";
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
    input: ({ campaign }) => ({ label: "Budget", type: "number", min: 0, step: "any", value: campaign.budget }),
    patch: (value) => ({ budget: Number(value) }),
    mean: ({ campaign: { budget, spent } }, value) =>
      `From ${exactly(budget)} to ${exactly(Number(value))}. It has spent ${exactly(spent)}${Number(value) <= spent ? ", so it will stop serving" : ""}.`,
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
  const { paused } = insight.campaign;
  const offered = { pause: !paused, resume: paused, budget: true, end: insight.starts_at !== null };
  for (const name of Object.keys(CHANGES)) byId(`edit-${name}`).hidden = !(mayEdit && offered[name]);
  byId("read-only").hidden = mayEdit;
}

function describe() {
  const { value, disabled } = byId("edit-value");
  const isChange = disabled || (value && value !== opened.value);
  byId("edit-meaning").textContent = isChange ? opened.change.mean(opened.insight, value) : "";
  byId("edit-confirm").disabled = !isChange;
}

function open(change) {
  opened = { ...latest, change };
  const { label, type, ...input } = change.input?.(opened.insight) ?? {};
  const { id, name } = opened.insight.campaign;
  byId("edit-title").textContent = `${change.title} ${name ?? id}?`;
  byId("edit-label").textContent = label;
  byId("edit-field").hidden = !label;
  Object.assign(byId("edit-value"), { type: type ?? "text", disabled: !label }, input);
  byId("edit-error").textContent = "";
  opened.value = byId("edit-value").value;
  describe();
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
byId("edit-value").oninput = describe;
byId("edit-cancel").onclick = () => byId("edit").close();
byId("edit-form").onsubmit = confirm;
