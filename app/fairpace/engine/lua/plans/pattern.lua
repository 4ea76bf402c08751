-- How a count varies with the local hour and the kind of day, against a base. For a pool that is its requests against
-- its typed traffic, and for an account its offers against the pool's requests.
local tuning = require("tuning")

local max, min, sqrt = math.max, math.min, math.sqrt
local ODD, HOUR_PRIOR, KIND_PRIOR, CELL_PRIOR = tuning.ODD_HOUR, tuning.HOUR_PRIOR, tuning.KIND_PRIOR, tuning.CELL_PRIOR
local LAYOUT = "<" .. string.rep("f", 98)

---@class Pattern
---@field seen number[] sums for 48 cells: the hours of a weekday, and then those of a weekend day
---@field base number[] likewise
---@field hours number counted in all
---@field spikes number of those, in a row up to now

local patterns = {}

function patterns.unpack(packed)
  local values, pattern = packed and { struct.unpack(LAYOUT, packed) } or {}, { seen = {}, base = {} }
  for cell = 1, 48 do
    pattern.seen[cell], pattern.base[cell] = values[2 + cell] or 0, values[50 + cell] or 0
  end
  pattern.hours, pattern.spikes = values[1] or 0, values[2] or 0
  return pattern
end

function patterns.pack(pattern)
  local values = { unpack(pattern.seen) }
  for cell = 1, 48 do
    values[48 + cell] = pattern.base[cell]
  end
  return struct.pack(LAYOUT, pattern.hours, pattern.spikes, unpack(values))
end

local function cell_of(hour_of_week)
  return hour_of_week % 24 + (hour_of_week >= 120 and 25 or 1)
end

local function mean_rate(pattern)
  local seen, base = 0, 0
  for cell = 1, 48 do
    seen, base = seen + pattern.seen[cell], base + pattern.base[cell]
  end
  return base > 0 and seen / base or 0
end

-- `count`, or the nearest to it that chance and an ordinary difference between days could make of `usual`.
local function believed(count, usual)
  local chance = 3 * sqrt(usual) + 3
  return max(min(count, ODD * usual + chance), (usual - chance) / ODD)
end

-- Test requests before a launch, and the silence between them, say nothing of the traffic that then begins.
local function has_new_level(pattern, cell, count, base)
  local usual = pattern.base[cell] > 0 and pattern.seen[cell] / pattern.base[cell] * base
  pattern.spikes = usual and count > believed(count, usual) and pattern.spikes + 1 or 0
  return pattern.spikes >= tuning.NEW_LEVEL_HOURS
    or pattern.hours >= 24 and count > believed(count, 24 * mean_rate(pattern) * base)
end

-- Adds one hour. One spike or outage is not a pattern, so an odd count is believed only in part.
function patterns.add(pattern, hour_of_week, count, base)
  local cell, seen, bases = cell_of(hour_of_week), pattern.seen, pattern.base
  local other = (cell + 23) % 48 + 1
  if has_new_level(pattern, cell, count, base) then
    patterns.fade(pattern, 0)
    pattern.hours, pattern.spikes = 0, 0
  elseif bases[cell] > 0 then
    local usual = seen[cell] / bases[cell] * base
    if bases[cell] < 1.5 * base and believed(count, usual) ~= count then -- one hour against one: which is the odd one?
      local mean = mean_rate(pattern) * base + 1
      if math.abs(math.log((usual + 1) / mean)) > math.abs(math.log((count + 1) / mean)) then
        usual = believed(usual, count)
        seen[cell] = usual / base * bases[cell]
      end
    end
    count = believed(count, usual)
  elseif seen[other] > 0 then
    count = min(count, believed(count, seen[other] / bases[other] * base))
  end
  seen[cell], bases[cell], pattern.hours = seen[cell] + count, bases[cell] + base, pattern.hours + 1
end

function patterns.fade(pattern, kept)
  for cell = 1, 48 do
    pattern.seen[cell], pattern.base[cell] = pattern.seen[cell] * kept, pattern.base[cell] * kept
  end
end

-- Few counts say little, so each factor is drawn toward a prior: here, that of the hours on either side.
local function hour_factors(pattern, rate, kinds)
  local seen, expected, factors = {}, {}, {}
  for hour = 1, 24 do
    seen[hour] = pattern.seen[hour] + pattern.seen[hour + 24]
    expected[hour] = rate * (pattern.base[hour] * kinds[1] + pattern.base[hour + 24] * kinds[2])
  end
  for hour = 1, 24 do
    local before, after = (hour - 2) % 24 + 1, hour % 24 + 1
    local around = (seen[before] + seen[hour] + seen[after] + tuning.AROUND_PRIOR)
      / (expected[before] + expected[hour] + expected[after] + tuning.AROUND_PRIOR)
    factors[hour] = (seen[hour] + HOUR_PRIOR * around) / (expected[hour] + HOUR_PRIOR)
  end
  return factors
end

local function kind_factors(pattern, rate, hours)
  local factors = {}
  for kind = 1, 2 do
    local seen, expected = 0, 0
    for hour = 1, 24 do
      local cell = 24 * (kind - 1) + hour
      seen, expected = seen + pattern.seen[cell], expected + rate * pattern.base[cell] * hours[hour]
    end
    factors[kind] = (seen + KIND_PRIOR) / (expected + KIND_PRIOR)
  end
  return factors
end

-- On the first day there is nothing to hold a spike against but the other busy hours. Spikes apart, the next hour is
-- taken to be like the last, and the rest of those not yet seen like the mean.
local function tame(pattern, cells)
  local busy, base = {}, pattern.base
  for cell = 1, 48 do
    if pattern.seen[cell] > 0 then
      table.insert(busy, cells[cell])
    end
  end
  if #busy == 0 then
    return cells
  end
  table.sort(busy)
  local usual, ordinary, sum, weight = busy[math.ceil(0.75 * #busy)], {}, 0, 0
  for cell = 1, 48 do
    if base[cell] > 0 or base[(cell + 23) % 48 + 1] > 0 then
      ordinary[cell] = cells[cell] > ODD * usual and usual or cells[cell]
      sum, weight = sum + base[cell] * ordinary[cell], weight + base[cell]
    end
  end
  local tamed = {}
  for cell = 1, 48 do
    local last = ordinary[cell % 24 == 1 and cell + 23 or cell - 1]
    tamed[cell] = ordinary[cell] and min(cells[cell], ODD * usual) or max(last or 0, sum / weight)
  end
  return tamed
end

-- Multiplies a weight for each hour of the week by what has been learned, in a zone that is `ahead` by so many hours.
function patterns.apply(pattern, weights, ahead)
  local rate = mean_rate(pattern)
  local kinds = kind_factors(pattern, rate, hour_factors(pattern, rate, { 1, 1 }))
  local hours, cells = hour_factors(pattern, rate, kinds), {}
  for cell = 1, 48 do
    local factor = kinds[cell > 24 and 2 or 1] * hours[(cell - 1) % 24 + 1]
    cells[cell] = factor * (pattern.seen[cell] + CELL_PRIOR) / (rate * pattern.base[cell] * factor + CELL_PRIOR)
  end
  cells = pattern.hours < tuning.YOUNG_HOURS and tame(pattern, cells) or cells
  for hour = 1, 168 do
    weights[hour] = max(weights[hour] * cells[cell_of((hour - 1 - ahead) % 168)], tuning.QUIETEST_HOUR)
  end
  return weights
end

return patterns
