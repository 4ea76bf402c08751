-- An account's plan as a cumulative curve: the share of its budget that is due by each time.
-- Knots, each a time and a share, fix its course. Between two of them it follows expected traffic.
local calendar = require("plans/calendar")
local constants = require("constants")
local supply = require("plans/supply")
local tuning = require("tuning")

local KNOT_SIZE = 16

local curves = {}

function curves.of(pool, account)
  local terms = account.terms
  local knots = terms.has_knots and redis.call("HGET", pool.keys.terms, constants.KNOTS .. account.id)
    or struct.pack("<dddd", terms.starts_at, 0, terms.ends_at, 1)
  return { knots = knots, tilt = terms.tilt, zone = terms.zone, supply = supply.of_account(pool, account) }
end

-- The times and shares of the knots on either side of `time`. Outside them all, the curve is flat.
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
    return -constants.NEVER, 0, (struct.unpack("<d", knots)), 0
  elseif low * KNOT_SIZE == #knots then
    return time, 1, constants.NEVER, 1
  end
  return struct.unpack("<dddd", knots, (low - 1) * KNOT_SIZE + 1)
end

function curves.share(pool, curve, time)
  local from, share, to, next_share = around(curve.knots, time)
  if next_share > share then
    if curve.measured ~= from then
      curve.measured, curve.traffic = from, supply.between(pool, curve.supply, from, to)
    end
    local gone = curve.traffic > 0 and supply.between(pool, curve.supply, from, time) / curve.traffic or 0
    share = share + (next_share - share) * math.min(gone, 1)
  end
  return share + curve.tilt * share * (1 - share)
end

-- Until when the curve is taken to go straight on from `time`.
function curves.next_corner(pool, curve, time)
  local from, share, corner, next_share = around(curve.knots, time)
  if curve.tilt > 0 and next_share > share then
    corner = math.min(corner, time + math.max((corner - from) / tuning.BENDS, tuning.SHORTEST_LIFE))
  end
  return pool.rules.is_dated and math.min(corner, calendar.hour_end(calendar.zone(pool, curve.zone), time)) or corner
end

return curves
