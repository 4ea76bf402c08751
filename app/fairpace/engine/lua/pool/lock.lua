-- An edit that takes long to work out would always find that another had come first. So it takes the pool's lock, and
-- others wait. The pool's `lock` field has the holder's token, and the time at which its lock runs out.
local lock = {}

-- Whether nobody else holds it.
function lock.is_free(keys, token, store_time)
  local holder, runs_out_at = cmsgpack.unpack(redis.call("HGET", keys.pool, "lock") or "")
  return not holder or holder == token or runs_out_at <= store_time
end

function lock.hold(keys, token, runs_out_at)
  redis.call("HSET", keys.pool, "lock", cmsgpack.pack(token, runs_out_at))
end

return lock
