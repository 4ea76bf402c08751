-- A field of the `pool` key with the token of a lock's holder, and the time at which that runs out. An edit that takes
-- long to work out holds `lock`, or it would always find that another had come first. A planner holds `planner`.
local lock = {}

function lock.holder(keys, field)
  return cmsgpack.unpack(redis.call("HGET", keys.pool, field) or "")
end

-- Whether nobody else holds it.
function lock.is_free(keys, field, token, store_time)
  local holder, runs_out_at = lock.holder(keys, field)
  return not holder or holder == token or runs_out_at <= store_time
end

function lock.hold(keys, field, token, runs_out_at)
  redis.call("HSET", keys.pool, field, cmsgpack.pack(token, runs_out_at))
end

return lock
