-- Large values are built under staged keys, in many short calls, and then take their places at once.
-- The staged keys follow the pool's own in KEYS, in the same order.
-- Those of a pool that exists do not expire, or a full store with a volatile policy would evict them first. A lease in
-- the pool says when they may be removed.
local constants = require("constants")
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

-- Removes the staged keys of each lease that is over by `time`. They are in the pool's slot.
function staging.release(pool_key, time)
  for _, field in ipairs(redis.call("HKEYS", pool_key)) do
    local token = string.match(field, "^" .. constants.LEASE .. "(.*)")
    if token and tonumber(redis.call("HGET", pool_key, field)) <= time then
      for _, key in pairs(keys.beside(pool_key)) do
        redis.call("UNLINK", key .. ":staged:" .. token)
      end
      redis.call("HDEL", pool_key, field)
    end
  end
end

-- Formats 1 and 2 had one key that this format has not. It is in the pool's slot.
function staging.drop_former_key(pool_key)
  redis.call("UNLINK", (string.gsub(pool_key, "pool$", constants.FORMER_KEY)))
end

return staging
