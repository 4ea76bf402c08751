-- Local days and expected traffic, from the tables of UTC offsets that Python stored with the pool.
local keys = require("keys")
local pool = require("pool")

local HOUR, DAY, WEEK = 3600, 86400, 604800
local A_MONDAY = 4 * DAY

local calendar = {}
local zones = {}

local function zone_named(name)
  zones[name] = zones[name] or { stretches = cmsgpack.unpack(redis.call("HGET", keys.terms, "zone\t" .. name)) }
  return zones[name]
end

-- The first instant whose local time reaches `midnight`. Clocks may skip it, or pass it twice.
local function instant_of(stretches, midnight)
  for i, stretch in ipairs(stretches) do
    local since, offset = stretch[1], stretch[2]
    if i == #stretches or midnight - offset < stretches[i + 1][1] then
      return i == 1 and midnight - offset or math.max(midnight - offset, since)
    end
  end
end

-- When the local day around `time` starts and ends.
function calendar.day(zone_name, time)
  local zone = zone_named(zone_name)
  if not (zone.starts and zone.starts <= time and time < zone.ends) then
    local midnight = (math.floor(time / DAY) + 1) * DAY
    while instant_of(zone.stretches, midnight) > time do
      midnight = midnight - DAY
    end
    zone.starts, zone.ends = instant_of(zone.stretches, midnight), instant_of(zone.stretches, midnight + DAY)
  end
  return zone.starts, zone.ends
end

-- `rules.traffic` holds the running total at the start of each hour of a week, and at its end.
local function traffic_by(local_time)
  local weeks = math.floor((local_time - A_MONDAY) / WEEK)
  local hours = (local_time - A_MONDAY - weeks * WEEK) / HOUR
  local hour = math.min(math.floor(hours), 167)
  local before, after = struct.unpack("<dd", pool.rules.traffic, 8 * hour + 1)
  local week = struct.unpack("<d", pool.rules.traffic, 8 * 168 + 1)
  return weeks * week + before + (after - before) * (hours - hour)
end

-- The traffic expected up to `time`. Only differences and their ratios mean anything.
function calendar.traffic(time)
  local stretches = zone_named(pool.rules.timezone).stretches
  local offset, skipped = stretches[1][2], 0
  for i = 2, #stretches do
    local since, next_offset = stretches[i][1], stretches[i][2]
    if time < since then
      break
    end
    skipped = skipped + traffic_by(since + next_offset) - traffic_by(since + offset)
    offset = next_offset
  end
  return traffic_by(time + offset) - skipped
end

return calendar
