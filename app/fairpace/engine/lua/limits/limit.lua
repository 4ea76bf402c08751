-- One limit: a budget, a daily cap or a shared budget. This keeps its books; plans/ and prices/ steer it.
local tuning = require("tuning")

local max, min, exp = math.max, math.min, math.exp
local SLACK, CHANCE, MOST_SLACK, RECENT = tuning.SLACK, tuning.CHANCE, tuning.MOST_SLACK, tuning.RECENT

local limits = {}

function limits.millionths(amount)
  return math.floor(amount * 1e6 + 0.5)
end

function limits.left(limit)
  return limit.amount > limit.spent and limit.amount - limit.spent or 0
end

-- What its plan has yet to spend. A flight that was extended plans what is really left.
function limits.to_come(limit)
  local unplanned, unspent = limit.amount - limit.planned, (limit.amount - limit.spent) * limit.ahead
  local to_come = unplanned > unspent and unplanned or unspent
  return limit.ahead > 0 and to_come > 0 and to_come or 0
end

-- The most that an account's daily cap allows over the rest of its flight.
function limits.left_in_days(pool, account)
  if not account.terms.daily_cap then
    return math.huge
  end
  local today = pool.tally.now < account.terms.starts_at and 0 or limits.left(account.day)
  return today + account.day.amount * account.days_to_come
end

-- A cut shrinks a backlog in proportion. A raise is spread over what is left of the plan.
function limits.resize(limit, amount)
  if amount < limit.amount then
    limit.planned = min(limit.planned, max(limit.spent, limit.planned * amount / limit.amount))
  end
  limit.amount = amount
end

-- What its price has learned carries over.
function limits.renew(limit, ends_at, spent)
  limit.period, limit.renews_at, limit.spent, limit.planned, limit.line = ends_at, ends_at, spent, spent, spent
end

-- How far spend may run ahead of its plan. Chance alone moves a limit of few wins further than the usual share.
function limits.slack(limit, cost)
  local to_come = max(limit.amount - limit.line, 0)
  return max(SLACK * limit.amount, min(CHANCE * math.sqrt(to_come * cost), MOST_SLACK * (to_come - cost)))
end

-- Books the share of its plan that is `gone`.
function limits.pass(limit)
  local amount, gone, spent, planned, line = limit.amount, limit.gone, limit.spent, limit.planned, limit.line
  if gone > 0 and planned < amount then
    local due, memory = (amount - planned) * gone, RECENT * amount
    local kept = exp(-due / memory)
    limit.planned, limit.exposure = planned + due, limit.exposure + due
    limit.recent_spent = limit.recent_spent * kept
    limit.recent_planned = limit.recent_planned * kept + memory * (1 - kept)
  end
  if gone > 0 and line < amount then
    line = line + (amount - line) * gone
  end
  limit.line = limit.is_paced == 0 and spent > line and spent or line
end

-- Whether spend is further from the line than chance allows. A backlog that large is not saved up to be spent at once:
-- the line starts again from what is spent.
function limits.check_course(limit, cost)
  local ahead = limit.spent - limit.line
  if ahead < SLACK * limit.amount and -ahead < SLACK * limit.amount then
    return nil
  elseif ahead > limits.slack(limit, cost) then
    return "ahead"
  elseif -ahead > max(SLACK * limit.amount, CHANCE * math.sqrt(limits.left(limit) * cost)) then
    limit.line = limit.spent
    return "behind"
  end
end

-- A negative `cost` is a refund.
function limits.spend(limit, cost)
  local recent = limit.recent_spent + cost
  limit.spent, limit.recent_spent = limit.spent + cost, recent > 0 and recent or 0
end

-- How much it can spend before the brake may have to act.
function limits.before_brake(limit)
  return limit.is_paced == 1 and limit.line + SLACK * limit.amount - limit.spent or math.huge
end

-- How long it must wait for its plan to come within reach of its spend.
function limits.brake(limit, cost)
  local excess = limit.spent > limit.line and limit.spent - limit.line - limits.slack(limit, cost) or 0
  if excess <= 0 or limit.is_paced == 0 or limit.amount <= limit.line then
    return 0
  end
  return excess / max((limit.amount - limit.line) * limit.pace, 1e-9)
end

return limits
