-- Lets an export read one moment of a pool that is serving, without copying it. While a snapshot lasts, a field's
-- first change saves its old value under the snapshot's staged key, or "" if it had none.
-- The pool's `snapshots` field has the time at which each runs out, by its token.
local PRESERVED = { "accounts", "cards", "estimates", "agents", "days", "retired", "profiles", "change_log" }

local snapshots = {}

local function is_preserved(pool, key)
  for _, name in ipairs(PRESERVED) do
    if pool.keys[name] == key then
      return true
    end
  end
end

-- Call before a write. Every `step`th of its arguments is a field.
function snapshots.preserve(pool, key, arguments, step)
  if not is_preserved(pool, key) then
    return
  end
  for token, runs_out_at in pairs(pool.snapshots) do
    if pool.store_time < runs_out_at then
      for i = 1, #arguments, step do
        redis.call("HSETNX", key .. ":staged:" .. token, arguments[i], redis.call("HGET", key, arguments[i]) or "")
      end
    end
  end
end

-- Without `runs_out_at` it ends one. Those that have run out are dropped too. The caller then saves the pool.
function snapshots.set(pool, token, runs_out_at)
  local lasting = pool.snapshots or {}
  lasting[token] = runs_out_at
  for other_token, time in pairs(lasting) do
    if time <= pool.store_time then
      lasting[other_token] = nil
    end
  end
  pool.snapshots = next(lasting) and lasting or false
  if pool.snapshots then
    redis.call("HSET", pool.keys.pool, "snapshots", cmsgpack.pack(lasting))
  else
    redis.call("HDEL", pool.keys.pool, "snapshots")
  end
end

return snapshots
