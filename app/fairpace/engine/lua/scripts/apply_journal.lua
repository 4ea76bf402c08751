#!lua flags=allow-oom
-- Applies the next changes of a large edit. It has been committed, so it goes on in a full store too.
-- Returns  how many are left
local changes = require("changes")
local keys = require("keys").of(KEYS, 1)
local pools = require("pool/pool")
local tuning = require("tuning")

local pool = pools.open(keys)
local packed_changes = redis.call("LRANGE", keys.journal, 0, math.ceil(tuning.MOST_WORK / tuning.CHANGE_WORK))
if #packed_changes > 0 then
  pool.most_work = tuning.MOST_WORK
  local applied = changes.prepare(pool, packed_changes)
  changes.save(pool, applied)
  redis.call("LTRIM", keys.journal, #applied, -1)
end
return redis.call("LLEN", keys.journal)
