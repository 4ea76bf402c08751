-- The pool's totals and clock, with the versions of its settings and roster, as a `Totals` message.
local clock = require("pool/clock")
local constants = require("constants")
local flights = require("pool/flights")
local stretches = require("pool/stretches")
local supply = require("plans/supply")
local Totals = require("messages/Totals")

local max = math.max

return function(pool)
  local rules, tally, span = pool.rules, pool.tally, flights.span(pool)
  local function traffic(from, to)
    return to < constants.NEVER and supply.between(pool, supply.of_pool(pool), from, to) or 0
  end
  local rate = rules.is_dated and stretches.rate(pool) or 1
  local whole = traffic(rules.starts_at, rules.ends_at) -- 0 if it never ends
  local gone = traffic(rules.starts_at, math.min(tally.now, rules.ends_at))
  local to_pools_end = traffic(max(tally.now, rules.starts_at), rules.ends_at)
  return Totals.write({
    etag = pool.etag, roster = pool.roster, now = tally.now, booking_time = clock.booking_time(pool),
    requests = tally.requests, corrections = tally.corrections,
    served = tally.served, ignored = tally.ignored, unserved = tally.unserved,
    reward = tally.reward, spent = tally.spent, spent_carried = tally.spent_carried,
    progress = whole > 0 and math.min(gone / whole, 1) or 0, rate = rate,
    expected_requests = rules.is_dated and max(tally.requests + rate * to_pools_end, 1) or rules.ends_at,
    requests_to_come = rate * traffic(max(tally.now, span.first_start), span.last_end),
    kept_from = clock.kept_from(pool),
    zone_tables = rules.zone_tables,
    is_applying = redis.call("EXISTS", pool.keys.journal) == 1,
  })
end
