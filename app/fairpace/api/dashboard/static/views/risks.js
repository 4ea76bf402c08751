// The campaigns of a large pool that its last count found most at risk.
import { byId } from "../dom.js";
import { call } from "../service.js";
import { Table } from "../table.js";
import { COLUMNS, rowOf } from "./columns.js";

const KEPT_FOR = 30000; // milliseconds, about as long as a count
const table = new Table(byId("risks"), COLUMNS, null, "", 5);

let kept = { key: null, until: 0, campaigns: [] };

async function campaignOrNone(pool, campaign) {
  try {
    return [(await call(`pools/${pool}/insight?${new URLSearchParams({ campaign })}`)).campaign];
  } catch (error) {
    if (error.code !== "campaign_not_found") throw error;
    return []; // deleted since the count
  }
}

export async function loadRisks({ id, isLarge, overview: { most_at_risk: ids } }) {
  if (!isLarge) return [];
  const key = JSON.stringify([id, ids]);
  if (key !== kept.key || performance.now() > kept.until) {
    const campaigns = (await Promise.all(ids.map((each) => campaignOrNone(id, each)))).flat();
    kept = { key, until: performance.now() + KEPT_FOR, campaigns };
  }
  return kept.campaigns;
}

export function showRisks(pool, campaigns) {
  byId("risks").hidden = !campaigns.length;
  table.show(campaigns.map((each) => rowOf(pool, each)));
}

addEventListener("outdated", () => (kept.until = 0));
