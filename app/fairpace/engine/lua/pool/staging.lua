-- Large values are built under staged keys, in many short calls, and then take their places at once.
-- The staged keys follow the pool's own in KEYS, in the same order.
-- Those of a pool that exists do not expire, or a full store with a volatile policy would evict them first. A lease in
-- the pool says when they may be removed; see store/pools/leases.py.
local keys = require("keys")

local LENGTH = { hash = "HLEN", list = "LLEN", string = "STRLEN", zset = "ZCARD" }

local staging = {}

-- Replaces each key whose expected length is not false. Raises STAGINGLOST unless all are whole.
function staging.adopt(lengths)
  for i, expected in ipairs(lengths) do
    local command = LENGTH[redis.call("TYPE", KEYS[keys.count + i]).ok]
    if expected and (command and redis.call(command, KEYS[keys.count + i]) or 0) ~= expected then
      error(redis.error_reply("STAGINGLOST a staged key expired, or was lost in a failover"))
    end
  end
  for i, expected in ipairs(lengths) do
    if expected then
      redis.call("UNLINK", KEYS[i])
      if expected > 0 then
        redis.call("RENAME", KEYS[keys.count + i], KEYS[i])
        redis.call("PERSIST", KEYS[i])
      end
    end
  end
end

return staging
