-- One limit: a budget, a daily cap or a shared budget. This keeps its books; plans/ and prices/ steer it.
local tuning = require("tuning")

local max, min, exp = math.max, math.min, math.exp
local SLACK, RECENT = tuning.SLACK, tuning.RECENT
local DAY, HOUR = 86400, 3600

local limits = {}

function limits.millionths(amount)
  return math.floor(amount * 1e6 + 0.5)
end

function limits.left(limit)
  return limit.amount > limit.spent and limit.amount - limit.spent or 0
end

-- What its plan has yet to spend. A flight that was extended plans what is really left.
function limits.to_come(limit)
  return limit.ahead > 0 and max(limit.amount - limit.planned, (limit.amount - limit.spent) * limit.ahead, 0) or 0
end

-- The most that an account's daily cap allows over the rest of its flight.
function limits.left_in_days(pool, account)
  local terms, day = account.terms, account.day
  if not terms.daily_cap then
    return math.huge
  elseif pool.tally.now < terms.starts_at then
    return day.amount * math.ceil((terms.ends_at - terms.starts_at) / DAY)
  end
  -- The hour allows for a change of clocks.
  return limits.left(day) + day.amount * max(math.ceil((terms.ends_at - day.renews_at - HOUR) / DAY), 0)
end

-- A cut shrinks a backlog in proportion. A raise is spread over what is left of the plan.
function limits.resize(limit, amount)
  if amount < limit.amount then
    limit.planned = min(limit.planned, max(limit.spent, limit.planned * amount / limit.amount))
  end
  limit.amount = amount
end

-- The price, and what it has learned, carry over.
function limits.renew(limit, ends_at)
  limit.period, limit.renews_at, limit.spent, limit.planned, limit.line = ends_at, ends_at, 0, 0, 0
end

function limits.slack(limit)
  return SLACK * limit.amount
end

-- Books the share of its plan that is `gone`.
function limits.pass(limit, cost)
  local amount, gone, spent = limit.amount, limit.gone, limit.spent
  if gone > 0 then
    local due = max(amount - limit.planned, 0) * gone
    local kept = due > 0 and exp(-due / (RECENT * amount)) or 1
    limit.planned, limit.exposure = limit.planned + due, limit.exposure + due
    limit.recent_spent = limit.recent_spent * kept
    limit.recent_planned = limit.recent_planned * kept + RECENT * amount * (1 - kept)
    -- A backlog is not saved up to be spent at once: the line spreads it over what is left.
    limit.line = min(limit.line + max(amount - limit.line, 0) * gone, spent + limits.slack(limit, cost))
  end
  if limit.is_paced == 0 and spent > limit.line then
    limit.line = spent
  end
end

-- A negative `cost` is a refund.
function limits.spend(limit, cost)
  limit.spent, limit.recent_spent = limit.spent + cost, max(limit.recent_spent + cost, 0)
end

-- How long it must wait for its plan to come within reach of its spend.
function limits.brake(limit, cost)
  local excess = limit.spent - limit.line - limits.slack(limit, cost)
  if excess <= 0 or limit.is_paced == 0 or limit.amount <= limit.line then
    return 0
  end
  return excess / max((limit.amount - limit.line) * limit.pace, 1e-9)
end

return limits
