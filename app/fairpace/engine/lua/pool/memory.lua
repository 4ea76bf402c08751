-- Keeps pools open between calls, so that a busy one is not read and unpacked again each time. Redis stays the only
-- truth: every call writes all that it changed, and a copy is reused only if the stored tally is the one that it saved.
-- So whatever else changes a pool, such as an edit or a later release's upgrade, must change its tally too.
-- Decisions do not depend on where calls are cut, so they do not depend on this either.
-- It is the one module with state, which lasts only where the script runs as a Redis function.
local constants = require("constants")
local tuning = require("tuning")

local MOST = tuning.MOST_REMEMBERED

local memory = {}
local pools, size = {}, 0

-- By its `pool` key. It is forgotten until it is put back, so an error cannot leave a half-changed copy.
function memory.take(key)
  local pool = pools[key]
  if pool then
    pools[key], size = nil, size - pool.size
    return redis.call("HGET", pool.keys.accounts, constants.TALLY) == pool.saved_tally and pool or nil
  end
end

-- A pool that could never fit is not kept at all, and when the rest no longer fit, they all start afresh.
function memory.put(pool)
  if pool.size > MOST or pool.tally.stretch.members * (tuning.ACCOUNT_SIZE + tuning.QUOTE_SIZE) > MOST then
    return
  elseif size + pool.size > MOST then
    pools, size = {}, 0
  end
  pools[pool.keys.pool], size = pool, size + pool.size
end

return memory
