-- Local time, from the tables of UTC offsets that Python stored with the pool.
local constants = require("constants")

local HOUR, DAY, WEEK, A_MONDAY = 3600, 86400, 604800, 4 * 86400

local calendar = {}

-- A list of { since, offset }, for each spell of one UTC offset.
function calendar.zone(pool, name)
  local field, memo = constants.ZONE .. name, pool.memo
  memo[field] = memo[field] or cmsgpack.unpack(redis.call("HGET", pool.keys.terms, field))
  return memo[field]
end

-- The UTC offset at `time`, and when it next changes.
function calendar.offset(zone, time)
  local i = 1
  while zone[i + 1] and zone[i + 1][1] <= time do
    i = i + 1
  end
  return zone[i][2], zone[i + 1] and zone[i + 1][1] or constants.NEVER
end

-- From Monday 00:00 by the wall clock; and the UTC offset.
function calendar.second_of_week(zone, time)
  local offset = calendar.offset(zone, time)
  return (time + offset - A_MONDAY) % WEEK, offset
end

-- When the local hour around `time` ends.
function calendar.hour_end(zone, time)
  local offset, changes_at = calendar.offset(zone, time)
  return math.min((math.floor((time + offset) / HOUR) + 1) * HOUR - offset, changes_at)
end

-- The first instant whose local time reaches `midnight`. Clocks may skip it, or pass it twice.
local function instant_of(zone, midnight)
  for i, spell in ipairs(zone) do
    local since, offset = spell[1], spell[2]
    if i == #zone or midnight - offset < zone[i + 1][1] then
      return i == 1 and midnight - offset or math.max(midnight - offset, since)
    end
  end
end

-- When the local day around `time` starts and ends.
function calendar.day(zone, time)
  local midnight = (math.floor(time / DAY) + 1) * DAY
  while instant_of(zone, midnight) > time do
    midnight = midnight - DAY
  end
  return instant_of(zone, midnight), instant_of(zone, midnight + DAY)
end

return calendar
