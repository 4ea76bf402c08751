-- The flights that count toward the regularizer: those of campaigns that have a budget and are not paused.
-- The `indexes` key has them in order of start and in order of end, so no question here reads them all. See index.py.
-- A pool's named agents take the place of its campaigns. They all fly from the first start to the last end.
local constants = require("constants")

local NEVER, STARTS, ENDS = constants.NEVER, constants.BY_FLIGHT_START, constants.BY_FLIGHT_END
local TIME, LAST_BYTE = ">d", "\255"

---@class Span
---@field first_start number
---@field first_end number
---@field last_end number
---@field count number of the flights, ended or not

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

function flights.named_agents(pool)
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
      count = flights.named_agents(pool) and #flights.named_agents(pool) or count,
    }
  end
  return pool.memo.span
end

-- When one next starts or ends.
function flights.next_change(pool)
  local now = pool.tally.now
  if flights.named_agents(pool) then
    local span = flights.span(pool)
    return now < span.first_start and span.first_start or now < span.last_end and span.last_end or NEVER
  end
  return math.min(first_after(pool, STARTS, now) or NEVER, first_after(pool, ENDS, now) or NEVER)
end

return flights
