-- The pool's totals and clock, with the versions of its settings and roster, as a `Totals` message.
local stretches = require("pool/stretches")
local supply = require("plans/supply")
local Totals = require("messages/Totals")

local max = math.max

return function(pool)
  local rules, tally = pool.rules, pool.tally
  local function traffic(from, to)
    return supply.between(pool, supply.of_pool(pool), from, to)
  end
  local rate = rules.is_dated and stretches.rate(pool) or 1
  local gone = traffic(rules.starts_at, math.min(tally.now, rules.ends_at))
  local to_pools_end = traffic(max(tally.now, rules.starts_at), rules.ends_at)
  return Totals.write({
    etag = pool.etag, roster = pool.roster, now = tally.now,
    requests = tally.requests, served = tally.served, ignored = tally.ignored, unserved = tally.unserved,
    reward = tally.reward, spent = tally.spent, spent_carried = tally.spent_carried,
    progress = math.min(gone / max(traffic(rules.starts_at, rules.ends_at), 1e-9), 1),
    expected_requests = rules.is_dated and max(tally.requests + rate * to_pools_end, 1) or rules.ends_at,
    requests_to_come = rate * traffic(max(tally.now, rules.first_start), rules.last_end),
  })
end
