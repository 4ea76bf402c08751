-- Each account's plan: its budget spread over its flight in step with expected traffic.
--   progress  the share of the flight gone when it was last touched
--   planned   what the plan had spent by then
--   exposure  how much planned spend its price has had to learn from
--   recent    its spend, fading as the plan moves on
--   plan      the edit that this plan dates from; a later one plans what remains afresh
local pool = require("pool")

local max, min, exp = math.max, math.min, math.exp
local rules, tally = pool.rules, pool.tally

local FRONTLOADING = 0.4 -- 60% by half time
local MEMORY = 0.1 -- of the budget, for `recent`
local SMALL_BEHIND, SMALL_AHEAD = 0.25, 0.05 -- of the flight behind, and of the flight ahead
local FORECAST_WEIGHT = 0.01 -- as much as the arrivals of this share of the horizon

local plan = { SLACK = 0.02 } -- of the budget: how far spend may stray from a plan and be on it
local POOL_TERMS = {}

local first_progress
local traffic_by_time = {}

local function traffic_until(time)
  if not rules.traffic then
    return time
  end
  traffic_by_time[time] = traffic_by_time[time] or require("calendar").traffic(time)
  return traffic_by_time[time]
end

local function progress_at(terms, time)
  if terms.time == time then
    return terms.progress
  elseif not terms.first then
    terms.first = traffic_until(terms.starts_at or rules.starts_at)
    terms.last = traffic_until(terms.ends_at or rules.ends_at)
    terms.edit = max(terms.plan or 0, rules.plan)
  end
  local share = 0
  if terms.parts then -- a shared budget follows its campaigns' plans
    for _, part in ipairs(terms.parts) do
      share = share + part.weight * progress_at(part, time)
    end
    share, pool.work = min(share, 1), pool.work + #terms.parts
  else
    share = (traffic_until(time) - terms.first) / (terms.last - terms.first)
    share = share < 0 and 0 or share > 1 and 1 or share
    share = terms.pacing == "frontloaded" and share + FRONTLOADING * share * (1 - share) or share
  end
  terms.time, terms.progress = time, share
  return share
end

local function replan(account)
  local terms = account.terms
  local since = max(terms.since or 0, rules.since, tally.first_time or 0)
  account.plan, account.progress = terms.edit, progress_at(terms, min(since, tally.now))
  account.planned, account.exposure = account.spent, min(account.exposure, account.spent)
end

-- Brings the plan up to now. Returns the share of what was left of the flight that has gone since the last call.
function plan.advance(account)
  local terms = account.terms
  local progress = progress_at(terms, tally.now)
  account.changed = true
  if account.plan ~= terms.edit then
    replan(account)
  end
  local before = account.progress
  if terms.paused or (progress <= before and progress < 1) then
    return 0
  end
  local gone = progress < 1 and (progress - before) / (1 - before) or 1
  local budget, planned = account.budget, account.planned
  local due = (budget - planned) * gone
  account.progress = progress
  if due > 0 then
    account.planned, account.exposure = planned + due, account.exposure + due
    account.recent = account.recent * exp(-due / (MEMORY * budget))
  end
  return gone
end

-- What `advance` would return, and the plan that it would reach, without changing anything.
-- Nil unless the move is so small that the account's step still holds.
function plan.glance(account)
  local terms, before = account.terms, account.progress
  local progress = terms.time == tally.now and terms.progress or progress_at(terms, tally.now)
  local gone = (progress - before) / (1 - before)
  local due = (account.budget - account.planned) * gone
  if gone >= 0 and gone < SMALL_AHEAD and due <= SMALL_BEHIND * account.exposure and account.plan == terms.edit then
    return gone, account.planned + due
  end
end

-- The expected traffic left in the account's flight, as a share of the pool's. The plan must be up to date.
function plan.traffic_left(account)
  progress_at(POOL_TERMS, tally.now)
  return max((account.terms.last - traffic_until(tally.now)) / (POOL_TERMS.last - POOL_TERMS.first), 1e-9)
end

-- Where its spend will end. One that keeps up with its plan is taken to finish.
function plan.projection(account)
  local budget, spent = account.budget, account.spent
  local cost = account.offers > 0 and account.offered_cost / account.offers or 1e6
  local to_come = budget - account.planned
  if spent >= budget or to_come <= 0 then
    return spent
  elseif account.exposure == 0 or account.planned - spent <= min(max(plan.SLACK * budget, 5 * cost), to_come) then
    return budget
  end
  local recently_planned = MEMORY * budget * (1 - exp(-account.exposure / (MEMORY * budget)))
  return min(spent + to_come * account.recent / max(recently_planned, 1), budget)
end

function plan.pool_progress()
  return progress_at(POOL_TERMS, tally.now)
end

-- T. On a dated horizon: the requests so far, and as many more as their rate and the forecast suggest.
function plan.expected_requests()
  if not rules.dated then
    return rules.ends_at
  end
  first_progress = first_progress or tally.first_time and progress_at(POOL_TERMS, tally.first_time)
  local progress = plan.pool_progress()
  local prior = rules.forecast and FORECAST_WEIGHT or FORECAST_WEIGHT / 100
  local rate = (tally.requests + (rules.forecast or 0) * prior) / (progress - (first_progress or progress) + prior)
  return max(tally.requests + rate * (1 - progress), 1)
end

return plan
