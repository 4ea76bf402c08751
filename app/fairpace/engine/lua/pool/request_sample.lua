-- Keeps a sample of four weeks' requests, for forecasts. Each quarter of an hour is one field, which the same quarter
-- four weeks later replaces: a header with its number and its count of requests, and then msgpack `SampledRequest`s.
-- A quarter begins by keeping every request. Whenever it is full, it goes up a level, and keeps only a share of them.
local constants = require("constants")
local hashes = require("pool/hashes")
local SampledRequest = require("messages/SampledRequest")
local tuning = require("tuning")

local floor = math.floor
local HEADER, HEADER_SIZE = "<dd", 16
local SPREAD = tuning.GOLDEN_RATIO
local KEPT = tuning.KEPT_BY_LEVEL

local function field_of(quarter)
  return tostring(quarter.number % constants.QUARTERS_SAMPLED)
end

local function records_of(pool, quarter)
  local stored = quarter.kept > 0 and hashes.get(pool, pool.keys.request_sample, field_of(quarter))
  return stored and string.sub(stored, HEADER_SIZE + 1) or ""
end

local function store(pool, quarter, records)
  local header = struct.pack(HEADER, quarter.number, quarter.requests)
  hashes.put(pool, pool.keys.request_sample, field_of(quarter), header .. records)
  pool.work = pool.work + tuning.SAMPLED_REQUEST_WORK
end

local function begin_quarter(pool, quarter, number)
  if quarter.level > 0 then -- requests have come since it was last stored
    store(pool, quarter, records_of(pool, quarter))
  end
  quarter.number, quarter.requests, quarter.kept, quarter.level, quarter.share = number, 0, 0, 0, 1
end

local function thinned(quarter, records)
  local kept = {}
  quarter.level, quarter.share = quarter.level + 1, quarter.share * KEPT
  for _, listed in ipairs({ cmsgpack.unpack(records) }) do
    if SampledRequest.read(listed).level >= quarter.level then
      table.insert(kept, cmsgpack.pack(listed))
    end
  end
  quarter.kept = #kept
  return table.concat(kept)
end

local function keep(pool, quarter, sampled)
  local records = records_of(pool, quarter) .. SampledRequest.pack(sampled)
  quarter.kept = quarter.kept + 1
  while quarter.kept > tuning.MOST_IN_A_QUARTER or quarter.kept > 1 and #records > tuning.MOST_BYTES_A_QUARTER do
    records = thinned(quarter, records)
    pool.work = pool.work + tuning.THINNING_WORK
  end
  store(pool, quarter, records)
end

-- Call for every request of a pool on the clock, with the `Survey` of the `count` campaigns that it names.
return function(pool, survey, count, slots, segments)
  local quarter, number = pool.tally.quarter, floor(pool.tally.now / constants.QUARTER)
  if number ~= quarter.number then
    begin_quarter(pool, quarter, number)
  end
  quarter.requests = quarter.requests + 1
  local draw = 1 - (number * math.pi + quarter.requests * SPREAD) % 1 -- each quarter starts elsewhere
  if draw > quarter.share then
    return
  end
  local positions = {}
  for i = 1, count do
    positions[#positions + 1] = survey.positions[i] > 0 and survey.positions[i] or nil
  end
  local level = math.max(floor(math.log(draw) / math.log(KEPT)), quarter.level)
  local slot_count = slots and #slots or 1
  keep(pool, quarter, { level = level, slots = slot_count, segments = segments or "", positions = positions })
end
