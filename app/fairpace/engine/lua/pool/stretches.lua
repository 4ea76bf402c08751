-- A stretch is the time between two starts or ends of flights. The regularizer acts on the flights running in it,
-- and learns the rate of requests only while some are. The pool's own dates play no part.
-- The `flights` key, and the pool's `running` field, list the start, the end and the id of each campaign or agent.
local constants = require("constants")
local hashes = require("pool/hashes")
local supply = require("plans/supply")
local tuning = require("tuning")

local max, min = math.max, math.min
local FLIGHT_START, FLIGHT, POINT_SIZE = "<ddH", "<ddHc0", 16
local DAY, LONGEST_PERIOD, NEVER = 86400, 32 * 86400, constants.NEVER

-- Some of the running flights.
---@class Slice
---@field ids string[]
---@field starts number[]
---@field ends number[]
---@field cursor number where the next slice begins, or 0 after the last

local stretches = {}

-- The requests and the expected traffic of the present stretch, up to now.
local function so_far(pool)
  local tally, stretch = pool.tally, pool.tally.stretch
  local traffic = supply.between(pool, supply.of_pool(pool), stretch.since, min(tally.now, stretch.ends_at))
  return tally.requests - stretch.requests_before, traffic
end

-- The objective weighs each stretch by its requests, so the count of requests is kept at each end of one, for as long
-- as a campaign that was then in flight is. None came between `ended` and now.
local function note_arrivals(pool, ended)
  local tally, points, first = pool.tally, hashes.get(pool, pool.keys.pool, "arrivals") or "", 1
  local needed = min(pool.rules.arrivals_from, tally.now - LONGEST_PERIOD)
  while first + POINT_SIZE < #points and struct.unpack("<d", points, first + POINT_SIZE) <= needed do
    first = first + POINT_SIZE
  end
  local added = struct.pack("<dddd", ended, tally.requests, tally.now, tally.requests)
  hashes.put(pool, pool.keys.pool, "arrivals", string.sub(points, first) .. added)
end

local function close(pool)
  local tally, stretch = pool.tally, pool.tally.stretch
  if stretch.running > 0 then
    local requests, traffic = so_far(pool)
    local kept = math.exp(-traffic / tuning.RATE_MEMORY)
    stretch.earlier_requests = stretch.earlier_requests * kept + requests
    stretch.earlier_traffic = stretch.earlier_traffic * kept + traffic
  end
  local ended = stretch.version < 0 and tally.now or min(tally.now, stretch.ends_at)
  note_arrivals(pool, ended)
  stretch.since, stretch.requests_before = ended, tally.requests
end

local function open(pool)
  local now, stretch = pool.tally.now, pool.tally.stretch
  local flights, read = redis.call("GET", pool.keys.flights) or "", struct.unpack
  -- Where budgets renew, it also ends after a day, so that the requests of each period can be told.
  local since, next_change, count, lengths = stretch.since, pool.rules.renews and now + DAY or NEVER, 0, 0
  local runs, run_start, place = {}, 1, 1 -- neighbours that are running are copied together
  while place <= #flights do
    local starts_at, ends_at, size, id_place = read(FLIGHT_START, flights, place)
    local last, upcoming = starts_at, ends_at
    if now >= starts_at and now < ends_at then
      count, lengths = count + 1, lengths + (ends_at < NEVER and ends_at - starts_at or LONGEST_PERIOD)
    else
      last, upcoming = now < starts_at and since or ends_at, now < starts_at and starts_at or next_change
      runs[#runs + 1] = run_start < place and string.sub(flights, run_start, place - 1) or nil
      run_start = id_place + size
    end
    since, next_change = last > since and last or since, upcoming < next_change and upcoming or next_change
    place = id_place + size
  end
  runs[#runs + 1] = string.sub(flights, run_start)
  hashes.put(pool, pool.keys.pool, "running", table.concat(runs))
  stretch.version, stretch.since, stretch.ends_at = pool.rules.flights_version, since, next_change
  stretch.running, stretch.mean_flight = count, lengths / max(count, 1)
  pool.tally.sweep.cursor, pool.work = 0, pool.work + pool.rules.flight_count / 2
end

function stretches.advance(pool)
  local stretch = pool.tally.stretch
  if pool.tally.now >= stretch.ends_at or stretch.version ~= pool.rules.flights_version then
    if pool.rules.is_dated then
      close(pool)
    end
    open(pool)
    pool.memo.rate_time = nil
  end
end

-- Up to `most` running flights from byte `cursor` on.
---@return Slice
function stretches.running(pool, cursor, most)
  local running = hashes.get(pool, pool.keys.pool, "running")
  local ids, starts, ends, place = {}, {}, {}, cursor + 1
  while #ids < most and place <= #running do
    local i = #ids + 1
    starts[i], ends[i], ids[i], place = struct.unpack(FLIGHT, running, place)
  end
  return { ids = ids, starts = starts, ends = ends, cursor = place <= #running and place - 1 or 0 }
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
