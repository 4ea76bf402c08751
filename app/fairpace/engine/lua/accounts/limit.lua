-- One limit: a budget or a daily cap, of a campaign or of a shared budget. It is an amount over a run of days.
-- The ledger keeps its `spent`, periods.lua moves its days on, plans/ says what is due, and prices/ steers it.
local constants = require("constants")
local tuning = require("tuning")

local max, min, exp, sqrt = math.max, math.min, math.exp, math.sqrt
local NEVER = constants.NEVER
local SLACK, CHANCE, MOST_SLACK, RECENT = tuning.SLACK, tuning.CHANCE, tuning.MOST_SLACK, tuning.RECENT

---@class Limit
---@field terms LimitTerms
---@field newly_due number the share of what was left of its plan that has fallen due since it was last open

local limits = {}

function limits.covers(limit, date)
  return date >= limit.first_date and date <= limit.last_date
end

-- What a win may cost. It is below 0 if the amount was cut below the spend.
function limits.room(limit)
  return limit.amount - limit.spent - limit.pending_for_room
end

-- What pacing compares with the plan. Without event billing, it is just the spend.
function limits.used(limit)
  return limit.spent + limit.pending_for_pacing
end

function limits.unused(limit)
  return max(limit.amount - limit.spent - limit.pending_for_pacing, 0)
end

-- What its plan has yet to spend. A flight that was extended plans what is really left.
function limits.to_come(limit)
  if limit.share_left <= 0 then
    return 0
  end
  return max(limit.amount - limit.planned, limits.unused(limit) * limit.share_left)
end

-- The most that an account's daily cap allows over the rest of its flight.
function limits.unused_caps(pool, account)
  local cap = account.cap
  if not cap then
    return math.huge
  end
  local today = pool.tally.now < account.terms.starts_at and 0 or limits.unused(cap)
  return today + cap.amount * account.days_to_come
end

-- A cut shrinks a backlog in proportion. A raise is spread over what is left of the plan.
function limits.resize(limit, amount)
  if amount == NEVER then -- it has no plan
    limit.planned = 0
  elseif limit.amount == NEVER then -- its plan starts here
    limit.planned = min(limits.used(limit), amount)
  elseif amount < limit.amount then
    limit.planned = min(limit.planned, max(limits.used(limit), limit.planned * amount / limit.amount))
  end
  limit.amount = amount
end

-- Time has passed, so more of the amount is now planned.
function limits.add_due(limit)
  local amount, newly_due = limit.amount, limit.newly_due
  if newly_due > 0 and limit.planned < amount then
    local due, memory = (amount - limit.planned) * newly_due, RECENT * amount
    local kept = exp(-due / memory)
    limit.planned = limit.planned + due
    limit.experience = limit.experience + due
    limit.recent_spent = limit.recent_spent * kept
    limit.recent_planned = limit.recent_planned * kept + memory * (1 - kept)
  end
  if newly_due > 0 and limit.brake_plan < amount then
    limit.brake_plan = limit.brake_plan + (amount - limit.brake_plan) * newly_due
  end
  if limit.is_paced == 0 then -- should pacing begin, it starts from here
    limit.brake_plan = max(limit.brake_plan, limits.used(limit))
  end
end

-- For projections. A negative `cost` is a return.
function limits.add_recent(limit, cost)
  limit.recent_spent = max(limit.recent_spent + cost, 0)
end

-- How far spend may run ahead of its plan, where it comes in amounts of `size`. Chance alone moves a limit of few wins
-- further than the usual share.
function limits.slack(limit, size)
  local to_come = max(limit.amount - limit.brake_plan, 0)
  return max(SLACK * limit.amount, min(CHANCE * sqrt(to_come * size), MOST_SLACK * (to_come - size)))
end

-- "ahead" or "behind" if spend is further from the plan than chance allows, and else nil. A backlog that large is given
-- up, so that it is not spent all at once.
function limits.check_course(limit, size)
  local lead = limits.used(limit) - limit.brake_plan
  if math.abs(lead) < SLACK * limit.amount then
    return nil
  elseif lead > limits.slack(limit, size) then
    return "ahead"
  elseif -lead > max(SLACK * limit.amount, CHANCE * sqrt(limits.unused(limit) * size)) then
    limit.brake_plan = limits.used(limit)
    return "behind"
  end
end

-- How much it can spend before the brake may have to act.
function limits.before_brake(limit)
  if limit.is_paced == 0 then
    return math.huge
  end
  return limit.brake_plan + SLACK * limit.amount - limits.used(limit)
end

-- How long it must wait for its plan to come within reach of its spend.
function limits.brake(limit, size)
  local lead = limits.used(limit) - limit.brake_plan
  if lead <= 0 or limit.is_paced == 0 or limit.amount <= limit.brake_plan then
    return 0
  end
  local excess = max(lead - limits.slack(limit, size), 0)
  return excess / max((limit.amount - limit.brake_plan) * limit.due_rate, 1e-9)
end

return limits
