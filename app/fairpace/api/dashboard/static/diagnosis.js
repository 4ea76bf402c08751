// Says in words how a campaign is doing, and why. A severity above 0 is trouble.
import { percent } from "./format.js";

const TOLERATED_SHORTFALL = 0.02;
const SERIOUS_SHORTFALL = 0.1;

function cause(campaign, pool) {
  const shared = pool.shared_budgets.find(({ id }) => id === campaign.shared_budget);
  if (shared?.remaining === 0) return `its shared budget ${shared.id} is spent`;
  if (campaign.status === "capped") return "its daily cap is reached";
  if (campaign.spent === 0) return "it has won nothing: check that requests offer it";
  if (shared?.price > 0) return `its shared budget ${shared.id} holds it back`;
  if (campaign.price < 0) return "too few requests, even with a subsidy";
  if (campaign.price > 0 && pool.regularizer.kind === "load_balance") return "load balancing holds it back";
  if (campaign.daily_cap !== null) return "too few requests, or its daily cap is too low";
  return "too few requests, or others pay more for them";
}

export function diagnose(campaign, pool) {
  const { status, shortfall, budget, planned, spent, goal } = campaign;
  if (shortfall > TOLERATED_SHORTFALL) {
    const tone = shortfall > SERIOUS_SHORTFALL ? "bad" : "warn";
    return { label: `Behind: ${percent(shortfall)} short`, why: cause(campaign, pool), tone, severity: 1 + shortfall };
  }
  if (status === "exhausted" && planned < 0.9 * budget && campaign.pacing !== "asap") {
    const why = `${percent(1 - planned / budget)} of its plan was still to come`;
    return { label: "Spent early", why, tone: "warn", severity: 1 };
  }
  if (status === "ended" && spent < (1 - TOLERATED_SHORTFALL) * goal) {
    return { label: `Ended ${percent(1 - spent / goal)} short`, tone: "muted", severity: -1 };
  }
  const running = { active: "On track", capped: "Capped for today", exhausted: "Delivered" }[status];
  const idle = { scheduled: "Scheduled", paused: "Paused", ended: "Ended" }[status];
  return running ? { label: running, tone: "good", severity: 0 } : { label: idle, tone: "muted", severity: -1 };
}
