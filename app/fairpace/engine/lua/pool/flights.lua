-- The flights that count toward the regularizer: those of campaigns that have a budget and are not paused.
-- The `indexes` key has them in order of start and in order of end, so no question here reads them all. See index.py.
-- A pool's named agents take the place of its campaigns. They all fly from the first start to the last end.
local constants = require("constants")
local tuning = require("tuning")

local max, min = math.max, math.min
local NEVER, STARTS, ENDS = constants.NEVER, constants.BY_FLIGHT_START, constants.BY_FLIGHT_END
local TIME, FLIGHT, LAST_BYTE = ">d", ">dI4d", "\255"

---@class Span
---@field first_start number
---@field first_end number
---@field last_end number
---@field count number of the flights, ended or not

-- Some of the running flights.
---@class Slice
---@field ids string[]
---@field starts number[]
---@field ends number[]
---@field cursor number where the next slice begins, or 0 after the last

local flights = {}

-- The bound between the entries up to `time` and the later ones.
local function just_after(run, time)
  return "(" .. run .. struct.pack(TIME, time) .. LAST_BYTE
end

local function count_by(pool, run, time)
  return redis.call("ZLEXCOUNT", pool.keys.indexes, "(" .. run, just_after(run, time))
end

local function first_time(pool, command, run, from, to)
  local entry = redis.call(command, pool.keys.indexes, from, to, "LIMIT", 0, 1)[1]
  return entry and (struct.unpack(TIME, entry, #run + 1))
end

local function last_by(pool, run, time)
  return first_time(pool, "ZREVRANGEBYLEX", run, just_after(run, time), "(" .. run)
end

local function first_after(pool, run, time)
  local from = time and just_after(run, time) or "(" .. run
  return first_time(pool, "ZRANGEBYLEX", run, from, just_after(run, NEVER))
end

local function named_agents(pool)
  if pool.rules.agents == "named" and not pool.memo.named_agents then
    pool.memo.named_agents = cmsgpack.unpack(redis.call("HGET", pool.keys.terms, constants.NAMED_AGENTS))
  end
  return pool.memo.named_agents
end

-- A pool with no flights, or no dates, has its own.
---@return Span
function flights.span(pool)
  local rules = pool.rules
  if not pool.memo.span then
    local count = count_by(pool, STARTS, NEVER)
    local has_own = rules.is_dated and count > 0
    pool.memo.span = {
      first_start = has_own and first_after(pool, STARTS) or rules.starts_at,
      first_end = has_own and first_after(pool, ENDS) or rules.ends_at,
      last_end = has_own and last_by(pool, ENDS, NEVER) or rules.ends_at,
      count = named_agents(pool) and #named_agents(pool) or count,
    }
  end
  return pool.memo.span
end

local function agents_flight(pool)
  if not pool.rules.is_dated then
    return 0, NEVER
  end
  local span = flights.span(pool)
  return span.first_start, span.last_end
end

-- How many are running now; the last time at which one started or ended, or 0; and the next such time.
function flights.around_now(pool)
  local now, agent_ids = pool.tally.now, named_agents(pool)
  if agent_ids then
    local starts_at, ends_at = agents_flight(pool)
    if now < starts_at then
      return 0, 0, starts_at
    elseif now < ends_at then
      return #agent_ids, starts_at, ends_at
    end
    return 0, ends_at, NEVER
  end
  local last = max(last_by(pool, STARTS, now) or 0, last_by(pool, ENDS, now) or 0)
  local upcoming = min(first_after(pool, STARTS, now) or NEVER, first_after(pool, ENDS, now) or NEVER)
  return count_by(pool, STARTS, now) - count_by(pool, ENDS, now), last, upcoming
end

local function add(slice, id, starts_at, ends_at)
  local i = #slice.ids + 1
  slice.ids[i], slice.starts[i], slice.ends[i] = id, starts_at, ends_at
end

local function add_agents(pool, slice, cursor, most)
  local agent_ids, starts_at, ends_at = named_agents(pool), agents_flight(pool)
  for i = cursor + 1, min(cursor + most, #agent_ids) do
    add(slice, agent_ids[i], starts_at, ends_at)
  end
  slice.cursor = cursor + most < #agent_ids and cursor + most or 0
end

-- Goes through the flights that have not ended, and passes over those that have yet to start.
local function add_campaigns(pool, slice, cursor, most)
  local index, now = pool.keys.indexes, pool.tally.now
  local first_rank = redis.call("ZLEXCOUNT", index, "-", just_after(ENDS, now))
  local unended = redis.call("ZLEXCOUNT", index, just_after(ENDS, now), just_after(ENDS, NEVER))
  local scanned, last = cursor, min(unended, cursor + tuning.MOST_FLIGHTS_SCANNED)
  while #slice.ids < most and scanned < last do
    local entries = redis.call("ZRANGE", index, first_rank + scanned, first_rank + min(scanned + most, last) - 1)
    for _, entry in ipairs(entries) do
      if #slice.ids < most then
        local ends_at, _, starts_at, id_place = struct.unpack(FLIGHT, entry, #ENDS + 1)
        if starts_at <= now then
          add(slice, string.sub(entry, id_place), starts_at, ends_at)
        end
        scanned = scanned + 1
      end
    end
  end
  slice.cursor = scanned < unended and scanned or 0
  pool.work = pool.work + scanned - cursor
end

-- Up to `most` running flights from `cursor` on.
---@return Slice
function flights.running(pool, cursor, most)
  local slice = { ids = {}, starts = {}, ends = {} }
  local add_running = named_agents(pool) and add_agents or add_campaigns
  add_running(pool, slice, cursor, most)
  return slice
end

return flights
