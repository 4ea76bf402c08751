-- Moves an account's limits along its curve, and into new periods. Only the share of what was left of a period
-- matters, so a plan carries on through an edit: nothing is forgiven, and nothing is granted twice.
local calendar = require("plans/calendar")
local curves = require("plans/curve")
local limits = require("limits/limit")
local schedule = require("plans/schedule")
local supply = require("plans/supply")
local tuning = require("tuning")

local max, min = math.max, math.min
local DAY, MOST_WORK = 86400, tuning.MOST_WORK

local plan = {}

-- Starts the next day once this one is over. Returns when the present one began.
local function roll(pool, day, zone_name)
  local zone, now = calendar.zone(pool, zone_name), pool.tally.now
  -- After a change of zone the day runs on to a midnight there, so that no extra cap is granted.
  local midnight, next_midnight = calendar.day(zone, day.period)
  day.renews_at = midnight == day.period and midnight or next_midnight
  if now < day.renews_at then
    return day.period - DAY, false
  end
  local starts_at, ends_at = calendar.day(zone, now)
  limits.renew(day, ends_at)
  return starts_at, true
end

-- The days with open hours that its flight has after today, or in all if it has yet to start.
local function days_to_come(pool, account, zone)
  local terms = account.terms
  local from = pool.tally.now < terms.starts_at and calendar.day(zone, terms.starts_at) or account.day.renews_at
  local by_wall_clock = terms.ends_at + calendar.offset(zone, terms.ends_at) - from - calendar.offset(zone, from)
  local count = max(math.ceil(by_wall_clock / DAY), 0)
  return terms.schedule and schedule.open_days(terms.schedule, zone, from, count) or count
end

-- What only a horizon of times has. Returns the next corner that this adds to the plan.
local function follow_clock(pool, account, curve, since)
  local terms, seen, now = account.terms, account.offers, pool.tally.now
  local zone, corner = calendar.zone(pool, terms.zone), account.day.renews_at
  account.is_closed = 0
  if terms.schedule then
    local is_open, changes_at = schedule.state(terms.schedule, zone, now)
    account.is_closed, corner = is_open and 0 or 1, min(corner, changes_at)
  end
  if terms.zone ~= pool.rules.zone then -- offers are counted by the pool's hours
    corner = min(corner, calendar.hour_end(calendar.zone(pool, pool.rules.zone), now))
  end
  account.days_to_come = terms.daily_cap and days_to_come(pool, account, zone) or 0
  account.flight_traffic = supply.between(pool, supply.of_pool(pool), max(terms.starts_at, since), terms.ends_at)
  if seen.total > 0 then
    local traffic = supply.between(pool, curve.supply, account.planned_at, now)
    local kept = math.exp(-traffic / tuning.SUPPLY_MEMORY)
    local kept_within = traffic > 0 and (1 - kept) * tuning.SUPPLY_MEMORY / traffic or 1
    seen.recent, seen.recent_traffic = seen.recent * kept, seen.recent_traffic * kept + traffic * kept_within
  end
  account.planned_at = now
  return corner
end

-- Sets each limit's `gone`, `ahead` and `pace` from the curve.
local function replan(pool, account)
  local terms, tally = account.terms, pool.tally
  local now, since = tally.now, max(terms.since, tally.first_time)
  local curve, day = curves.of(pool, account), account.day
  local corner, day_start, is_new_day = curves.next_corner(pool, curve, now), 0, false
  if pool.rules.is_dated then
    day_start, is_new_day = roll(pool, day, terms.zone)
    corner = min(corner, follow_clock(pool, account, curve, since))
  end
  local moment = min(now, terms.paused_at or now)
  local before = curves.share(pool, curve, min(max(account.at, since), moment))
  local present = curves.share(pool, curve, moment)
  local slope = terms.paused_at and 0 or max(curves.share(pool, curve, corner) - present, 0) / (corner - now)
  for _, limit in ipairs(account.limits) do
    local first = limit == day and curves.share(pool, curve, day_start) or 0
    local from = limit == day and is_new_day and max(before, first) or before
    local last = curves.share(pool, curve, limit.renews_at)
    limit.gone = last > from and min(max(present - from, 0) / (last - from), 1) or 0
    limit.ahead = last > present and min((last - present) / (last - first), 1) or 0
    limit.pace = last > present and slope / (last - present) or 0
  end
  account.steady_until, pool.work = corner, pool.work + tuning.REPLAN_WORK
end

local function go_straight(limit, elapsed)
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
      go_straight(account.limits[i], now - account.at)
    end
  end
  account.at = now
end

return plan
