-- An account's plan as a cumulative curve: how much is due by each time. Only differences and their ratios matter.
-- Knots, each a time and an amount, fix its course. Between two of them it follows expected traffic. After the last it
-- stands still, unless a flight has no end: then it goes on at `tail` for each unit of traffic.
local calendar = require("plans/calendar")
local constants = require("constants")
local supply = require("plans/supply")
local tuning = require("tuning")

local KNOT_SIZE, NEVER = 16, constants.NEVER
local LOOKBACK = 40 * 86400 -- no period began longer ago

---@class Curve
---@field knots string packed
---@field tail number
---@field tilt number
---@field zone string
---@field supply Supply
---@field measured number the time of the knot that `traffic` was last measured from
---@field traffic number expected between that knot and the next

local curves = {}

function curves.of(pool, account)
  local terms = account.terms
  local knots = terms.has_knots and redis.call("HGET", pool.keys.terms, constants.KNOTS .. account.id)
    or terms.tail and struct.pack("<dd", terms.starts_at, 0)
    or struct.pack("<dddd", terms.starts_at, 0, terms.ends_at, 1)
  local source = supply.of_account(pool, account)
  return { knots = knots, tail = terms.tail, tilt = account.budget.terms.tilt, zone = terms.zone, supply = source }
end

-- The times and amounts of the knots on either side of `time`.
local function around(knots, time)
  local low, high = 0, #knots / KNOT_SIZE
  while low < high do
    local middle = math.floor((low + high) / 2)
    if struct.unpack("<d", knots, middle * KNOT_SIZE + 1) <= time then
      low = middle + 1
    else
      high = middle
    end
  end
  if low == 0 then
    return -NEVER, 0, (struct.unpack("<d", knots)), 0
  elseif low * KNOT_SIZE == #knots then
    local from, due = struct.unpack("<dd", knots, (low - 1) * KNOT_SIZE + 1)
    return from, due, NEVER, due
  end
  return struct.unpack("<dddd", knots, (low - 1) * KNOT_SIZE + 1)
end

-- Nil for the end of a curve that has none.
function curves.due(pool, curve, time)
  local from, due, to, next_due = around(curve.knots, time)
  if curve.tail and time >= NEVER then
    return nil
  elseif curve.tail and to == NEVER then
    return due + curve.tail * supply.between(pool, curve.supply, math.max(from, pool.tally.now - LOOKBACK), time)
  elseif next_due > due then
    if curve.measured ~= from then
      curve.measured, curve.traffic = from, supply.between(pool, curve.supply, from, to)
    end
    local gone = curve.traffic > 0 and supply.between(pool, curve.supply, from, time) / curve.traffic or 0
    return due + (next_due - due) * math.min(gone, 1)
  end
  return due
end

-- Until when the curve is taken to go straight on from `time`.
function curves.straight_until(pool, curve, time)
  local from, due, bends_at, next_due = around(curve.knots, time)
  if curve.tilt > 0 and next_due > due then
    bends_at = math.min(bends_at, time + math.max((bends_at - from) / tuning.BENDS, tuning.SHORTEST_QUOTE))
  end
  if pool.rules.is_dated then -- expected traffic changes with the hour
    bends_at = math.min(bends_at, calendar.hour_end(calendar.zone(pool, curve.zone), time))
  end
  return bends_at
end

return curves
