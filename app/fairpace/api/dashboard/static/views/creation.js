// The form for a new campaign. It never replaces one that exists.
import { dealOptions, hasGoal, shareFrom } from "../deals.js";
import { byId } from "../dom.js";
import { addDays } from "../format.js";
import { campaignAddress, suggest } from "../parts.js";
import { call } from "../service.js";

const TRIES = 5; // sellers' own edits may come between the check and the edit
const NEED_DATES = ["period", "daily_cap", "billing", "starts_at", "ends_at"];

const form = byId("new-form");
const field = (name) => form.elements.namedItem(name);

let pool = null;

export function offerCreation(newPool, mayEdit) {
  pool = newPool;
  byId("add").hidden = !mayEdit;
}

function showFields() {
  const deal = field("deal").value;
  const applies = { share: deal === "sponsorship", ...Object.fromEntries(NEED_DATES.map((name) => [name, Boolean(pool.horizon.starts_at)])) };
  for (const [name, holds] of Object.entries(applies)) field(name).disabled = field(name).parentElement.hidden = !holds;
  field("budget").required = hasGoal({ deal });
  field("ends_at").required = hasGoal({ deal }) && !field("period").value && !pool.horizon.ends_at;
  field("ends_at").min = field("starts_at").value;
  byId("new-budget-name").textContent = hasGoal({ deal }) ? "Budget" : "Ceiling, if any";
}

function labelsIn(text) {
  const pairOf = (line) => {
    const parts = line.match(/^([^:]+):(.+)$/);
    if (!parts) throw new Error(`Write a label as name: value, unlike ${line}`);
    return [parts[1].trim(), parts[2].trim()];
  };
  return Object.fromEntries(text.split("\n").map((line) => line.trim()).filter(Boolean).map(pairOf));
}

const READERS = {
  budget: Number,
  daily_cap: Number,
  share: shareFrom,
  labels: labelsIn,
  starts_at: (day) => `${day}T00:00`,
  ends_at: (day) => `${addDays(day, 1)}T00:00`,
};

function entered() {
  const filled = [...new FormData(form)].filter(([, text]) => text.trim());
  return Object.fromEntries(filled.map(([name, text]) => [name, READERS[name]?.(text) ?? text.trim()]));
}

// A dry run tells that the id is free, and the etag that it still is.
async function create(poolId, id, settings) {
  const [path, merge] = [`pools/${poolId}/campaigns`, { [id]: settings }];
  for (let tries = 1; ; tries++) {
    const { created, etag } = await call(path, { method: "POST", body: { merge, dry_run: true } });
    if (!created.length) throw new Error(`There is already a campaign with the id ${id}.`);
    try {
      return await call(path, { method: "POST", body: { merge }, headers: { "If-Match": etag } });
    } catch (error) {
      if (error.code !== "stale_etag" || tries === TRIES) throw error;
    }
  }
}

form.onsubmit = async (event) => {
  event.preventDefault();
  const [poolId, id] = [pool.id, field("campaign").value.trim()];
  byId("new-create").disabled = true;
  try {
    const { campaign: _, ...settings } = entered();
    await create(poolId, id, settings);
    byId("new").close();
    location.hash = campaignAddress(poolId, id);
  } catch (error) {
    byId("new-error").textContent = error.message.replaceAll(`merge.${id}.`, "");
  }
  byId("new-create").disabled = false;
};
form.onchange = showFields;
field("deal").append(...dealOptions());
byId("new-cancel").onclick = () => byId("new").close();
byId("add").onclick = () => {
  form.reset();
  field("deal").value = "standard";
  byId("new-error").textContent = "";
  suggest(byId("known-units"), pool.overview.units.flatMap(({ unit }) => unit ?? []));
  showFields();
  byId("new").showModal();
};
