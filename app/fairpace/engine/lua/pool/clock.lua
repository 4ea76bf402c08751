-- The pool's clock, `tally.now`: a count of requests, or Unix seconds that never step back.
local calendar = require("pool/calendar")
local flights = require("pool/flights")
local tuning = require("tuning")

local max, min = math.max, math.min

local clock = {}

function clock.store_time()
  local time = redis.call("TIME")
  return time[1] + time[2] / 1e6
end

-- `at` is a request's own time, for a pool that goes by those.
function clock.advance(pool, at)
  local rules, tally = pool.rules, pool.tally
  if not rules.is_dated then
    tally.now = tally.requests
  elseif rules.takes_time then
    tally.now = max(tally.now, at or 0)
  else
    tally.now = max(tally.now, pool.store_time)
  end
end

-- Whether a request's time is so far ahead that its year is more likely mistyped. It would end every flight for good,
-- so it is believed only if the very next request is later still.
function clock.doubts(pool, at)
  local rules, tally = pool.rules, pool.tally
  if not (at and rules.is_dated) then
    return false
  end
  local known = tally.now > 0 and tally.now or flights.span(pool).first_end
  local is_confirmed = tally.doubted_time > 0 and at > tally.doubted_time
  local is_doubted = at > known + tuning.LONGEST_JUMP and not is_confirmed
  tally.doubted_time = is_doubted and at or 0
  return is_doubted
end

-- The time that the books go by. A pool that takes its time from requests has none before the first, and is then
-- taken to be at its start.
function clock.booking_time(pool)
  local rules, now = pool.rules, pool.tally.now
  return now > 0 and now or min(rules.starts_at, flights.span(pool).first_start)
end

-- The first date that reports have, and that a charge may be for.
function clock.kept_from(pool)
  local rules = pool.rules
  if not rules.is_dated then
    return 0
  end
  local today = calendar.date(calendar.zone(pool, rules.zone), clock.booking_time(pool))
  return max(today - rules.keep_report_days, rules.kept_from)
end

return clock
