-- An edit that takes long to work out would always find that another had come first. So it takes the pool's turn, and
-- others wait. The pool's `turn` field has the holder's token, and the time at which its turn runs out.
local turns = {}

-- Whether nobody else holds it.
function turns.is_free(keys, token, store_time)
  local holder, runs_out_at = cmsgpack.unpack(redis.call("HGET", keys.pool, "turn") or "")
  return not holder or holder == token or runs_out_at <= store_time
end

function turns.hold(keys, token, runs_out_at)
  redis.call("HSET", keys.pool, "turn", cmsgpack.pack(token, runs_out_at))
end

return turns
