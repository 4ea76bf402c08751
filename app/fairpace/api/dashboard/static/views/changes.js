// Who changed what: in a whole pool, or in one campaign.
import { byId, element } from "../dom.js";
import { exactly, seconds, when, words } from "../format.js";
import { Pages } from "../pages.js";
import { campaignLink } from "../parts.js";
import { Table } from "../table.js";
import { loadBrief, showHeading } from "./heading.js";

const ON_A_CAMPAIGNS_PAGE = 10;

function shown(field, value, zone) {
  if (value === null) return "none";
  if (Array.isArray(value)) return JSON.stringify(value);
  if (typeof value === "object") return Object.entries(value).map(([name, each]) => `${words(name)} ${shown(`${field}.${name}`, each, zone)}`).join(", ");
  if (/^(horizon)?\.?(starts|ends)_at$/.test(field)) return when(seconds(value), zone, "moment");
  return typeof value === "number" ? exactly(value) : String(value);
}

function describe({ field, old, new: now, zone }) {
  if (field === null) return [element("strong", {}, old ? "Deleted" : "Added"), `: ${shown("", old ?? now, zone)}`];
  if (field === "paused") return [element("strong", {}, now ? "Paused" : "Resumed")];
  return [element("strong", {}, field.startsWith("labels.") ? field : words(field)), `: ${shown(field, old, zone)} → ${shown(field, now, zone)}`];
}

function ownerOf({ poolId, campaign, shared_budget: shared }) {
  if (campaign) return campaignLink(poolId, { id: campaign });
  return [shared ? `Shared budget ${shared}` : "The pool"];
}

class ChangeList {
  constructor(container, hasOwners) {
    const columns = [
      { title: "When", kind: "text", show: (each) => [when(seconds(each.at), each.zone, "moment")] },
      { title: "By", kind: "prose", show: (each) => [each.by] },
      hasOwners && { title: "Campaign", kind: "name", show: ownerOf },
      { title: "Change", kind: "prose", show: describe },
    ];
    const table = new Table(container, columns.filter(Boolean), null, "None is in the log.");
    this.pages = new Pages(table, "changes", (changes) => changes.map((each) => ({ ...each, ...this.place })));
  }

  show(poolId, zone, query, limit) {
    this.place = { poolId, zone };
    const dropped = ({ next, kept_from: since }) => (since && next === null ? `. Changes before ${when(seconds(since), zone, "moment")} have been dropped` : "");
    this.pages.show(`pools/${poolId}/changes`, query, (_, page) => `the newest first, with times in ${zone}${dropped(page)}`, limit);
  }
}

const [ofPool, ofCampaign] = [new ChangeList(byId("pool-changes"), true), new ChangeList(byId("campaign-changes"), false)];

export const showChangesOf = (poolId, campaign, zone) => ofCampaign.show(poolId, zone, { campaign }, ON_A_CAMPAIGNS_PAGE);

export const load = loadBrief;

export function show(pool) {
  showHeading(pool);
  ofPool.show(pool.id, pool.horizon.timezone, {});
}
