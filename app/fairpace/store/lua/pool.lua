-- The pool in this call: its rules, which only edits change, and its tally, which decisions change.
local header = require("header")
local keys = require("keys")

local time = redis.call("TIME")
local rules, tally = cmsgpack.unpack(header.rules), cmsgpack.unpack(header.tally)

local pool = {
  rules = rules,
  tally = tally,
  store_time = time[1] + time[2] / 1e6,
  work = 0, -- spent by this call, in rough microseconds; it bounds how long Redis is held
}

-- Sets `tally.now`: a count of requests, or Unix seconds that never step back.
function pool.set_time(at)
  if not rules.dated then
    tally.now = tally.requests
  else
    tally.now = math.max(tally.now, rules.clock == "store" and pool.store_time or at or 0)
  end
end

function pool.save()
  redis.call("HSET", keys.pool, "tally", cmsgpack.pack(tally))
end

pool.set_time()
return pool
