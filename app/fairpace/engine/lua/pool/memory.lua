-- Keeps pools open between calls, so that a busy one is not read and unpacked again each time. Redis stays the only
-- truth: every call writes all that it changed, and a copy is reused only if the stored tally is the one that it saved.
-- So whatever else changes a pool, such as an edit or a later release's upgrade, must change its tally too.
-- Decisions do not depend on where calls are cut, so they do not depend on this either.
-- It is the one module that keeps anything between calls, which works only where the script runs as a Redis function.
local constants = require("constants")
local tuning = require("tuning")

local MOST = tuning.MOST_REMEMBERED

local memory = {}
-- Two generations, which swap twice a second. An idle pool is soon dropped, since all that is kept slows the
-- garbage collector for every pool.
local recent, earlier, size, swapped_at = {}, {}, 0, 0

-- By its `pool` key. It is forgotten until it is put back, so an error cannot leave a half-changed copy.
function memory.take(key)
  local pool = recent[key] or earlier[key]
  if pool then
    recent[key], earlier[key], size = nil, nil, size - pool.size
    return redis.call("HGET", pool.keys.quotes, constants.TALLY) == pool.saved_tally and pool or nil
  end
end

-- Of a pool that does not fit, or would not once all its campaigns were opened, only the quotes are kept, at most.
function memory.put(pool)
  if math.abs(pool.store_time - swapped_at) > tuning.REMEMBERED_SECONDS then
    for _, idle in pairs(earlier) do
      size = size - idle.size
    end
    recent, earlier, swapped_at = {}, recent, pool.store_time
  end
  if size + pool.size > MOST or pool.tally.stretch.running * (tuning.ACCOUNT_SIZE + tuning.QUOTE_SIZE) > MOST then
    for _, account in pairs(pool.accounts) do
      pool.size = pool.size - (account and tuning.ACCOUNT_SIZE or 0)
    end
    pool.accounts = {}
  end
  if size + pool.size <= MOST then
    recent[pool.keys.pool], size = pool, size + pool.size
  end
end

return memory
