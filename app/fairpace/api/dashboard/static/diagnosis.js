// Puts the service's verdict on a campaign into words. A severity above 0 is trouble.
import { hasGoal } from "./deals.js";
import { percent } from "./format.js";

const SERIOUS_SHORTFALL = 0.1;
const RUNNING = { active: "On track", capped: "Capped for today", exhausted: "Delivered" };
const RUNNING_UNDER_CEILING = { ...RUNNING, active: "Serving", exhausted: "Ceiling reached" };
const STOPPED_BY_SHARED = { exhausted: "Shared budget spent", capped: "Shared cap reached" };
const IDLE = { scheduled: "Scheduled", paused: "Paused", ended: "Ended" };

function byStatus(campaign) {
  const { status, used_up: usedUp } = campaign;
  const running = usedUp === "shared_budget" ? STOPPED_BY_SHARED : hasGoal(campaign) ? RUNNING : RUNNING_UNDER_CEILING;
  return status in running ? { label: running[status], tone: "good", severity: 0 } : { label: IDLE[status] ?? status, tone: "muted", severity: -1 };
}

function short({ cause, shortfall }) {
  if (!cause) return { label: "Under its share", remedy: "Check its limits, and the other sponsorships on the same requests.", tone: "bad", severity: 1.5 };
  return { label: `Heading ${percent(shortfall)} short`, remedy: cause.remedy, tone: shortfall > SERIOUS_SHORTFALL ? "bad" : "warn", severity: 1 + shortfall };
}

const BY_VERDICT = {
  short,
  spent_early: () => ({ label: "Spent early", tone: "warn", severity: 1 }),
  limited_by_budget: () => ({ label: "Limited by budget", tone: "good", severity: 0 }),
  too_early: (campaign) => (campaign.status === "active" ? { label: "Too early to tell", tone: "muted", severity: 0 } : byStatus(campaign)),
  ended_short: () => ({ label: "Ended short", tone: "muted", severity: -1 }),
};

export const diagnose = (campaign) => ({ ...(BY_VERDICT[campaign.verdict] ?? byStatus)(campaign), why: campaign.verdict_reason ?? undefined });
