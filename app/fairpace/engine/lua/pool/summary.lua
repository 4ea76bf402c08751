-- The pool's totals and clock, with the versions of its settings and roster, as a `Totals` message.
local clock = require("pool/clock")
local constants = require("constants")
local flights = require("pool/flights")
local Totals = require("messages/Totals")
local traffic = require("pool/traffic")
local tuning = require("tuning")

local max = math.max

-- Requests in a second of mean traffic. A horizon's `requests` counts until there is more to go by.
local function rate_of(pool, seen, whole)
  local tally, expected = pool.tally, pool.rules.expected_requests
  local rate = tally.planning.rate > 0 and tally.planning.rate or tally.requests / max(seen, 60)
  local prior = expected and tuning.EXPECTED_WEIGHT or 0
  return prior > 0 and (rate * seen + prior * expected) / (seen + prior * whole) or rate
end

return function(pool)
  local rules, tally, span, week = pool.rules, pool.tally, flights.span(pool), traffic.week(pool)
  local function between(from, to)
    return to < constants.NEVER and traffic.between(pool, week, from, to) or 0
  end
  local whole = between(rules.starts_at, rules.ends_at) -- 0 if it never ends
  local gone = between(rules.starts_at, math.min(tally.now, rules.ends_at))
  local to_pools_end = between(max(tally.now, rules.starts_at), rules.ends_at)
  local seen = tally.first_time >= 0 and between(tally.first_time, tally.now) or 0
  local rate, planning = rules.is_dated and rate_of(pool, seen, whole) or 1, tally.planning
  return Totals.write({
    etag = pool.etag, roster = pool.roster, now = tally.now, booking_time = clock.booking_time(pool),
    requests = tally.requests, corrections = tally.corrections,
    served = tally.served, ignored = tally.ignored, unserved = tally.unserved,
    reward = tally.reward, spent = tally.spent, spent_carried = tally.spent_carried,
    revenue = tally.revenue, exchange_revenue = tally.exchange_revenue, sold_to_exchange = tally.sold_to_exchange,
    level = planning.level, created_at = tally.created_at,
    progress = whole > 0 and math.min(gone / whole, 1) or 0, rate = rate,
    expected_requests = rules.is_dated and max(tally.requests + rate * to_pools_end, 1) or rules.ends_at,
    requests_to_come = rate * between(max(tally.now, span.first_start), span.last_end),
    kept_from = clock.kept_from(pool),
    zone_tables = rules.zone_tables,
    is_applying = redis.call("EXISTS", pool.keys.journal) == 1,
    plan_age = pool.store_time - max(planning.made_at, tally.created_at),
    plan_overdue = planning.due_since > 0 and pool.store_time - planning.due_since or 0,
  })
end
