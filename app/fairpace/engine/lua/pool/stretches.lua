-- A stretch is the time between two starts or ends of flights. The regularizer acts on the flights running in it,
-- and learns the rate of requests only while some are. The pool's own dates play no part.
local constants = require("constants")
local flights = require("pool/flights")
local hashes = require("pool/hashes")
local supply = require("plans/supply")
local tuning = require("tuning")

local max, min = math.max, math.min
local POINT_SIZE = 16
local DAY, LONGEST_PERIOD, NEVER = 86400, 32 * 86400, constants.NEVER

local stretches = {}

-- The requests and the expected traffic of the present stretch, up to now.
local function so_far(pool)
  local tally, stretch = pool.tally, pool.tally.stretch
  local traffic = supply.between(pool, supply.of_pool(pool), stretch.since, min(tally.now, stretch.ends_at))
  return tally.requests - stretch.requests_before, traffic
end

-- Drops every other point of the older half, where the objective can best do without them.
local function thinned(points)
  local kept, half = {}, math.floor(#points / POINT_SIZE / 4) * 2 * POINT_SIZE
  for place = 1, half, 2 * POINT_SIZE do
    table.insert(kept, string.sub(points, place, place + POINT_SIZE - 1))
  end
  return table.concat(kept) .. string.sub(points, half + 1)
end

-- The objective weighs each stretch by its requests, so the count of requests is kept at each end of one.
-- None came between `ended` and now.
local function note_arrivals(pool, ended)
  local tally, points = pool.tally, hashes.get(pool, pool.keys.pool, "arrivals") or ""
  if #points >= tuning.MOST_ARRIVALS * POINT_SIZE then
    points = thinned(points)
  end
  local added = struct.pack("<dddd", ended, tally.requests, tally.now, tally.requests)
  hashes.put(pool, pool.keys.pool, "arrivals", points .. added)
end

local function close(pool)
  local tally, stretch = pool.tally, pool.tally.stretch
  if stretch.running > 0 then
    local requests, traffic = so_far(pool)
    local kept = math.exp(-traffic / tuning.RATE_MEMORY)
    stretch.earlier_requests = stretch.earlier_requests * kept + requests
    stretch.earlier_traffic = stretch.earlier_traffic * kept + traffic
  end
  local ended = stretch.has_begun == 0 and tally.now or min(tally.now, stretch.ends_at)
  note_arrivals(pool, ended)
  stretch.since, stretch.requests_before = ended, tally.requests
end

local function mean_length(slice)
  local lengths = 0
  for i, ends_at in ipairs(slice.ends) do
    lengths = lengths + (ends_at < NEVER and ends_at - slice.starts[i] or LONGEST_PERIOD)
  end
  return #slice.ends > 0 and lengths / #slice.ends or LONGEST_PERIOD
end

local function open(pool)
  local stretch = pool.tally.stretch
  local running, last_change, next_change = flights.around_now(pool)
  if pool.rules.renews then -- it then also ends after a day, so that the requests of each period can be told
    next_change = min(next_change, pool.tally.now + DAY)
  end
  stretch.has_begun, stretch.is_outdated = 1, 0
  stretch.since, stretch.ends_at = max(stretch.since, last_change), next_change
  stretch.running = running
  pool.tally.sweep.cursor = 0
  pool.memo.first_slice = nil
  stretch.mean_flight = running > 0 and mean_length(stretches.running(pool, 0)) or 0
end

function stretches.advance(pool)
  local stretch = pool.tally.stretch
  if pool.tally.now >= stretch.ends_at or stretch.is_outdated == 1 then
    if pool.rules.is_dated then
      close(pool)
    end
    open(pool)
    pool.memo.rate_time = nil
  end
end

-- A slice of the running flights. Most pools have only one, so the first is remembered.
---@return Slice
function stretches.running(pool, cursor)
  if cursor > 0 then
    return flights.running(pool, cursor, tuning.SWEEP_SLICE)
  end
  pool.memo.first_slice = pool.memo.first_slice or flights.running(pool, 0, tuning.SWEEP_SLICE)
  return pool.memo.first_slice
end

-- Requests per unit of expected traffic, on a dated horizon.
function stretches.rate(pool)
  local rules, tally, stretch, memo = pool.rules, pool.tally, pool.tally.stretch, pool.memo
  if memo.rate_requests == tally.requests and memo.rate_time == tally.now then
    return memo.rate
  end
  local requests, traffic = stretch.earlier_requests, stretch.earlier_traffic
  if stretch.running > 0 or traffic == 0 then
    local more_requests, more_traffic = so_far(pool)
    requests, traffic = requests + more_requests, traffic + more_traffic
  end
  local flight = stretch.running > 0 and stretch.mean_flight
    or rules.ends_at < NEVER and rules.ends_at - rules.starts_at or LONGEST_PERIOD
  local prior = tuning.EXPECTED_WEIGHT * flight
  if rules.expected_requests then
    local horizon = supply.between(pool, supply.of_pool(pool), rules.starts_at, rules.ends_at)
    requests = requests + prior * rules.expected_requests / max(horizon, 1e-9)
  else
    prior = prior / 100 -- only keeps the first few requests from seeming a flood
  end
  memo.rate, memo.rate_requests, memo.rate_time = requests / (traffic + prior), tally.requests, tally.now
  return memo.rate
end

-- A campaign's budget per request of its own flight, in whole units.
function stretches.rho(pool, account)
  local requests = pool.rules.is_dated and stretches.rate(pool) * account.flight_traffic or pool.rules.ends_at
  return account.budget.amount / 1e6 / (requests > 1 and requests or 1)
end

return stretches
