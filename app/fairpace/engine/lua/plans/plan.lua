-- Moves an account's limits along its curve, and into new periods. Only the share of what was left of a period
-- matters, so a plan carries on through an edit: nothing is forgiven, and nothing is granted twice.
local calendar = require("plans/calendar")
local constants = require("constants")
local curves = require("plans/curve")
local periods = require("plans/periods")
local schedule = require("plans/schedule")
local supply = require("plans/supply")
local tuning = require("tuning")

local max, min = math.max, math.min
local DAY, NEVER, MOST_WORK = 86400, constants.NEVER, tuning.MOST_WORK

local plan = {}

-- The days with open hours that its budget has after today, or in all if its flight has yet to start.
local function days_to_come(pool, account, zone, ends_at)
  local terms = account.terms
  local from = pool.tally.now < terms.starts_at and calendar.period(zone, "day", terms.starts_at)
    or account.day.renews_at
  local by_wall_clock = ends_at + calendar.offset(zone, ends_at) - from - calendar.offset(zone, from)
  local count = max(math.ceil(by_wall_clock / DAY), 0)
  return terms.schedule and schedule.open_days(terms.schedule, zone, from, count) or count
end

-- What only a horizon of times has. Returns the next corner that this adds to the plan, and when each of the
-- account's limits began its present period.
local function follow_clock(pool, account, curve, since)
  local terms, seen, now = account.terms, account.offers, pool.tally.now
  local zone, budget, day = calendar.zone(pool, terms.zone), account.budget, account.day
  local yesterday, planned = day.period, budget.planned
  local began = { periods.roll_budget(account, zone, since, now), periods.roll(account, day, zone, "day", now) }
  if day.period ~= yesterday and terms.position > 0 then
    require("limits/diary").turn(pool, account, zone, yesterday, planned)
  end
  local corner, ends_at = day.renews_at, min(terms.ends_at, budget.renews_at) -- a period ends at a midnight too
  account.is_closed = 0
  if terms.schedule then
    local is_open, changes_at = schedule.state(terms.schedule, zone, now)
    account.is_closed, corner = is_open and 0 or 1, min(corner, changes_at)
  end
  if terms.zone ~= pool.rules.zone then -- offers are counted by the pool's hours
    corner = min(corner, calendar.hour_end(calendar.zone(pool, pool.rules.zone), now))
  end
  account.days_to_come = terms.daily_cap and days_to_come(pool, account, zone, ends_at) or 0
  if terms.position > 0 then -- for the regularizer, each period is a flight
    account.flight_traffic = supply.between(pool, supply.of_pool(pool), max(terms.starts_at, since, began[1]), ends_at)
  end
  if seen.total > 0 then
    local traffic = supply.between(pool, curve.supply, account.planned_at, now)
    local kept = math.exp(-traffic / tuning.SUPPLY_MEMORY)
    local kept_within = traffic > 0 and (1 - kept) * tuning.SUPPLY_MEMORY / traffic or 1
    seen.recent, seen.recent_traffic = seen.recent * kept, seen.recent_traffic * kept + traffic * kept_within
  end
  account.planned_at = now
  return corner, began
end

-- The share of a period that is due, from what the curve has due at its two ends.
local function share_of(due, first, last, tilt)
  local share = min(max((due - first) / (last - first), 0), 1)
  return share + tilt * share * (1 - share)
end

-- Sets each limit's `gone`, `ahead` and `pace` from the curve.
local function replan(pool, account)
  local terms, now, curve = account.terms, pool.tally.now, curves.of(pool, account)
  local since, corner, began = max(terms.since, pool.tally.first_time), curves.next_corner(pool, curve, now), {}
  if pool.rules.is_dated then
    local clock_corner
    clock_corner, began = follow_clock(pool, account, curve, since)
    corner = min(corner, clock_corner)
  end
  local moment = min(now, terms.paused_at or now)
  local before, present = curves.due(pool, curve, min(max(account.at, since), moment)), curves.due(pool, curve, moment)
  local at_corner = terms.paused_at and present or curves.due(pool, curve, corner)
  for i, limit in ipairs(account.limits) do
    local first, last = curves.due(pool, curve, began[i] or -NEVER), curves.due(pool, curve, limit.renews_at)
    limit.gone, limit.ahead, limit.pace = 0, 0, 0
    if last and last > first then
      local tilt = limit == account.budget and terms.tilt or 0
      local from, share = share_of(before, first, last, tilt), share_of(present, first, last, tilt)
      limit.gone, limit.ahead = from < 1 and max(share - from, 0) / (1 - from) or 0, 1 - share
      local slope = max(share_of(at_corner, first, last, tilt) - share, 0) / (corner - now)
      limit.pace = share < 1 and slope / (1 - share) or 0
    end
  end
  account.steady_until, pool.work = corner, pool.work + tuning.REPLAN_WORK
end

function plan.go_straight(limit, elapsed)
  local gone = elapsed * limit.pace
  if gone < 1 then
    limit.gone, limit.ahead, limit.pace = gone, limit.ahead * (1 - gone), limit.pace / (1 - gone)
  else
    limit.gone, limit.ahead, limit.pace = 1, 0, 0
  end
end

-- Leaves in each limit's `gone` the share of what was left of its plan that has fallen due since the last call.
function plan.advance(pool, account)
  local now = pool.tally.now
  if now >= account.steady_until then
    -- A dry run cannot be spread over calls, so a large one goes on with the forecasts that there are.
    if pool.is_learning and account.offers.total > 0 and (pool.most_work < math.huge or pool.work < MOST_WORK) then
      require("plans/learning").advance_account(pool, account)
    end
    replan(pool, account)
  else
    for i = 1, #account.limits do
      plan.go_straight(account.limits[i], now - account.at)
    end
  end
  account.at = now
end

return plan
