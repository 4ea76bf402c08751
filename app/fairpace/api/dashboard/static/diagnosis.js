// Says in words how a campaign is doing. A severity above 0 is trouble, whose cause the service gives.
import { finePercent, hasGoal } from "./deals.js";
import { percent } from "./format.js";

const TOLERATED_SHORTFALL = 0.02;
const SERIOUS_SHORTFALL = 0.1;
const RUNNING = { active: "On track", capped: "Capped for today", exhausted: "Delivered" };
const FEWEST_TURNS_JUDGED = 20; // as for the alert
const RUNNING_UNDER_CEILING = { ...RUNNING, active: "Serving", exhausted: "Ceiling reached" };
const STOPPED_BY_SHARED = { exhausted: "Shared budget spent", capped: "Shared cap reached" };
const IDLE = { scheduled: "Scheduled", paused: "Paused", ended: "Ended" };

const calm = (status, running) =>
  status in running ? { label: running[status], tone: "good", severity: 0 } : { label: IDLE[status] ?? status, tone: "muted", severity: -1 };

function diagnoseCeiling({ status, used_up: usedUp, share, share_won: won, offers }) {
  if (usedUp === "shared_budget") return calm(status, STOPPED_BY_SHARED);
  const isJudged = status === "active" && won !== null && share * offers >= FEWEST_TURNS_JUDGED;
  const missed = isJudged ? 1 - won / share : 0;
  if (missed <= SERIOUS_SHORTFALL) return calm(status, RUNNING_UNDER_CEILING);
  const why = `it has won ${finePercent(won)} of its requests, and bought ${finePercent(share)}`;
  return { label: "Under its share", why, remedy: "Check its limits, and the other sponsorships on the same requests.", tone: "bad", severity: 1 + missed };
}

export function diagnose(campaign) {
  if (!hasGoal(campaign)) return diagnoseCeiling(campaign);
  const { status, used_up: usedUp, shortfall, cause, budget, planned, spent, goal, pacing } = campaign;
  if (cause) {
    const tone = shortfall > SERIOUS_SHORTFALL ? "bad" : "warn";
    return { label: `Heading ${percent(shortfall)} short`, why: cause.evidence, remedy: cause.remedy, tone, severity: 1 + shortfall };
  }
  if (usedUp === "shared_budget") return calm(status, STOPPED_BY_SHARED);
  if (status === "exhausted" && planned < 0.9 * budget && pacing !== "asap") {
    return { label: "Spent early", why: `${percent(1 - planned / budget)} of its plan was still to come`, tone: "warn", severity: 1 };
  }
  if (status === "ended" && spent < (1 - TOLERATED_SHORTFALL) * goal) {
    return { label: `Ended ${percent(1 - spent / goal)} short`, tone: "muted", severity: -1 };
  }
  return calm(status, RUNNING);
}
