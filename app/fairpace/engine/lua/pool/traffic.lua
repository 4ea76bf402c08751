-- The pool's expected traffic, for its summary: the week that the planner has learned, or else the horizon's `traffic`.
local calendar = require("pool/calendar")
local constants = require("constants")

local floor, min = math.floor, math.min
local HOUR, WEEK, A_MONDAY = 3600, 604800, 4 * 86400

local traffic = {}

-- Packed: the running total at each hour from Monday 00:00, and at the end. False if traffic is flat.
function traffic.week(pool)
  local rules = pool.rules
  return rules.learns and redis.call("HGET", pool.keys.pool, "week")
    or rules.has_traffic and redis.call("HGET", pool.keys.terms, constants.TRAFFIC)
end

local function total_by(week, local_time)
  local weeks = floor((local_time - A_MONDAY) / WEEK)
  local second = local_time - A_MONDAY - weeks * WEEK
  local hour = min(floor(second / HOUR), 167)
  local before, after = struct.unpack("<ff", week, 4 * hour + 1)
  return weeks * WEEK + before + (after - before) * (second / HOUR - hour)
end

-- In seconds of mean traffic.
function traffic.between(pool, week, from, to)
  if not week then
    return to > from and to - from or 0
  end
  local zone, sum = calendar.zone(pool, pool.rules.zone), 0
  while from < to do
    local offset, changes_at = calendar.offset(zone, from)
    sum = sum + total_by(week, min(to, changes_at) + offset) - total_by(week, from + offset)
    from = changes_at
  end
  return sum
end

return traffic
