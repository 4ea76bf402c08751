-- Local time, from the tables of UTC offsets that Python stored with the pool.
local constants = require("constants")

local floor = math.floor
local HOUR, DAY, WEEK, A_MONDAY = 3600, 86400, 604800, 4 * 86400

local calendar = { DAYS_IN = { day = 1, week = 7, month = 31 } } -- at most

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
  return math.min((floor((time + offset) / HOUR) + 1) * HOUR - offset, changes_at)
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

-- The day of the month, from 0, of a day counted from 1970. Counted from March, months repeat every 153 days.
local function day_of_month(day)
  local in_era = (day + 719468) % 146097
  local year = floor((in_era - floor(in_era / 1460) + floor(in_era / 36524) - floor(in_era / 146096)) / 365)
  local from_march = in_era - (365 * year + floor(year / 4) - floor(year / 100))
  return from_march - floor((153 * floor((5 * from_march + 2) / 153) + 2) / 5)
end

local function first_day(kind, day)
  return day - (kind == "month" and day_of_month(day) or kind == "week" and (day - A_MONDAY / DAY) % 7 or 0)
end

-- When the local day, week or month around `time` starts and ends.
function calendar.period(zone, kind, time)
  local day = floor(time / DAY) + 1
  while instant_of(zone, day * DAY) > time do
    day = day - 1
  end
  local first = first_day(kind, day)
  return instant_of(zone, first * DAY), instant_of(zone, first_day(kind, first + calendar.DAYS_IN[kind]) * DAY)
end

return calendar
