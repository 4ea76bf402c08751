// Says in words how a campaign is doing. A severity above 0 is trouble, whose cause the service gives.
import { percent } from "./format.js";

const TOLERATED_SHORTFALL = 0.02;
const SERIOUS_SHORTFALL = 0.1;
const RUNNING = { active: "On track", capped: "Capped for today", exhausted: "Delivered" };
const IDLE = { scheduled: "Scheduled", paused: "Paused", ended: "Ended" };

export function diagnose({ status, shortfall, cause, budget, planned, spent, goal, pacing }) {
  if (cause) {
    const tone = shortfall > SERIOUS_SHORTFALL ? "bad" : "warn";
    return { label: `Heading ${percent(shortfall)} short`, why: cause.evidence, tone, severity: 1 + shortfall };
  }
  if (status === "exhausted" && planned < 0.9 * budget && pacing !== "asap") {
    return { label: "Spent early", why: `${percent(1 - planned / budget)} of its plan was still to come`, tone: "warn", severity: 1 };
  }
  if (status === "ended" && spent < (1 - TOLERATED_SHORTFALL) * goal) {
    return { label: `Ended ${percent(1 - spent / goal)} short`, tone: "muted", severity: -1 };
  }
  return status in RUNNING ? { label: RUNNING[status], tone: "good", severity: 0 } : { label: IDLE[status] ?? status, tone: "muted", severity: -1 };
}
