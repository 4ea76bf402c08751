-- Expected traffic. Its unit is a second of mean traffic. learning.lua keeps the weeks that are learned.
local calendar = require("plans/calendar")
local constants = require("constants")
local hashes = require("pool/hashes")
local schedule = require("plans/schedule")

local floor, min = math.floor, math.min
local HOUR, WEEK, A_MONDAY = 3600, 604800, 4 * 86400
local WEEK_LAYOUT = "<" .. string.rep("f", 169)

---@class Supply
---@field zone string
---@field week string packed: the running total at each hour from Monday 00:00, and at the end. False if traffic is flat
---@field schedule table if it has one, no traffic comes while that is closed

local supply = {}

-- From a weight for each hour. Hours that a schedule closes take no part.
function supply.pack_week(weights, windows)
  local totals, sum = { 0 }, 0
  for hour = 1, 168 do
    sum = sum + weights[hour] * (windows and schedule.open_between(windows, (hour - 1) * HOUR, hour * HOUR) or HOUR)
    totals[hour + 1] = sum
  end
  for hour = 2, 169 do
    totals[hour] = totals[hour] * WEEK / sum
  end
  return struct.pack(WEEK_LAYOUT, unpack(totals))
end

-- A weight for each hour, with a mean of 1, as it is seen from a zone that is `ahead` by so many hours.
function supply.weights(source, ahead)
  local totals, weights = source.week and { struct.unpack(WEEK_LAYOUT, source.week) }, {}
  for hour = 1, 168 do
    local there = (hour - 1 - ahead) % 168 + 1
    weights[hour] = totals and (totals[there + 1] - totals[there]) / HOUR or 1
  end
  return weights
end

-- How many whole hours an account's zone is ahead of the pool's.
function supply.hours_ahead(pool, zone)
  local function offset(name)
    return (calendar.offset(calendar.zone(pool, name), pool.tally.now))
  end
  return zone == pool.rules.zone and 0 or floor((offset(zone) - offset(pool.rules.zone)) / HOUR + 0.5)
end

-- What the horizon's `traffic` says.
function supply.typed(pool)
  local memo, rules = pool.memo, pool.rules
  memo.typed = memo.typed
    or { zone = rules.zone, week = rules.has_traffic and redis.call("HGET", pool.keys.terms, constants.TRAFFIC) }
  return memo.typed
end

function supply.of_pool(pool)
  local memo = pool.memo
  if not memo.supply then
    local week = pool.rules.learns and hashes.get(pool, pool.keys.supply, constants.WEEK)
    memo.supply = week and { zone = pool.rules.zone, week = week } or supply.typed(pool)
  end
  return memo.supply
end

-- What it has learned, if that was under its present terms; or else the pool's, within its schedule.
---@return Supply
function supply.of_account(pool, account)
  local terms = account.terms
  local week = account.learning.week_version == terms.version
    and hashes.get(pool, pool.keys.supply, constants.WEEK .. account.id)
  if not week and terms.schedule then
    week = supply.pack_week(supply.weights(supply.of_pool(pool), supply.hours_ahead(pool, terms.zone)), terms.schedule)
  end
  return week and { zone = terms.zone, week = week, schedule = terms.schedule } or supply.of_pool(pool)
end

local function total_by(source, local_time)
  local weeks = floor((local_time - A_MONDAY) / WEEK)
  local second = local_time - A_MONDAY - weeks * WEEK
  local hour = min(floor(second / HOUR), 167)
  local before, after = struct.unpack("<ff", source.week, 4 * hour + 1)
  local gone = second / HOUR - hour
  if source.schedule and after > before then
    gone = schedule.open_between(source.schedule, hour * HOUR, second)
      / schedule.open_between(source.schedule, hour * HOUR, (hour + 1) * HOUR)
  end
  return weeks * WEEK + before + (after - before) * gone
end

function supply.between(pool, source, from, to)
  if not source.week then
    return to > from and to - from or 0
  end
  local zone, traffic = calendar.zone(pool, source.zone), 0
  while from < to do
    local offset, changes_at = calendar.offset(zone, from)
    traffic = traffic + total_by(source, min(to, changes_at) + offset) - total_by(source, from + offset)
    from = changes_at
  end
  return traffic
end

return supply
