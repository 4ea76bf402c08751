-- Expected traffic. A supply is a `zone` and a `week`: the running total at the start of each hour from Monday 00:00,
-- and at the week's end. Its unit is a second of mean traffic. Without a week, traffic is flat.
local calendar = require("plans/calendar")
local constants = require("constants")

local floor, min = math.floor, math.min
local HOUR, WEEK, A_MONDAY = 3600, 604800, 4 * 86400
local FLAT = {}

local supply = {}

local function total_by(week, local_time)
  local weeks = floor((local_time - A_MONDAY) / WEEK)
  local hours = (local_time - A_MONDAY - weeks * WEEK) / HOUR
  local hour = min(floor(hours), 167)
  local before, after = struct.unpack("<dd", week, 8 * hour + 1)
  return weeks * struct.unpack("<d", week, 8 * 168 + 1) + before + (after - before) * (hours - hour)
end

function supply.of_pool(pool)
  local memo = pool.memo
  memo.supply = memo.supply or pool.rules.has_traffic
    and { zone = pool.rules.zone, week = redis.call("HGET", pool.keys.terms, constants.TRAFFIC) } or FLAT
  return memo.supply
end

function supply.between(pool, source, from, to)
  if not source.week then
    return to > from and to - from or 0
  end
  local zone, traffic = calendar.zone(pool, source.zone), 0
  while from < to do
    local offset, changes_at = calendar.offset(zone, from)
    traffic = traffic + total_by(source.week, min(to, changes_at) + offset) - total_by(source.week, from + offset)
    from = changes_at
  end
  return traffic
end

return supply
