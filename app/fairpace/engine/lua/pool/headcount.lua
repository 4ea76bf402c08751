-- How many campaigns of any deal had not ended when this hour began. A pool with very many saves time and memory.
local constants = require("constants")

local HOUR, LAST_BYTE = 3600, "\255"

local function count(pool, run, last_key)
  return redis.call("ZLEXCOUNT", pool.keys.indexes, "(" .. run, "(" .. run .. last_key .. LAST_BYTE)
end

return function(pool)
  local memo, hour_start = pool.memo, pool.tally.now - pool.tally.now % HOUR
  if memo.headcount_time ~= hour_start then
    memo.headcount = count(pool, constants.BY_ID, "") - count(pool, constants.BY_END, struct.pack(">d", hour_start))
    memo.headcount_time = hour_start
  end
  return memo.headcount
end
