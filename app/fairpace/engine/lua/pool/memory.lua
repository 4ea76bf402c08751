-- Keeps pools open between calls, so that a busy one is not read and unpacked again each time. Redis stays the only
-- truth: every call writes all that it changed, and a copy is reused only if the stored tally is the one that it saved.
-- So whatever else changes a pool, such as an edit or a later release's upgrade, must change its tally too.
-- Decisions do not depend on where calls are cut, so they do not depend on this either.
-- It is the one module that keeps anything between calls, which works only where the script runs as a Redis function.
local allowance = require("pool/allowance")
local constants = require("constants")
local headcount = require("pool/headcount")
local tuning = require("tuning")

local memory = {}
-- Two generations, which swap twice a second. An idle pool is soon dropped, since all that is kept slows the
-- garbage collector for every pool.
local recent, earlier, size, swapped_at = {}, {}, 0, 0
local most = tuning.REMEMBERED_UNMEASURED -- that `size` may reach
local generation_seconds = 0 -- so that the second call measures

-- By its `pool` key. It is forgotten until it is put back, so an error cannot leave a half-changed copy.
function memory.take(key)
  local pool = recent[key] or earlier[key]
  if pool then
    recent[key], earlier[key], size = nil, nil, size - pool.size
    return redis.call("HGET", pool.keys.cards, constants.TALLY) == pool.saved_tally and pool or nil
  end
end

function memory.forget()
  recent = {}
  earlier = {}
  size = 0
  most = 0 -- until it is next measured
end

local function swap(store_time)
  for _, idle_pool in pairs(earlier) do
    size = size - idle_pool.size
  end
  earlier = recent
  recent = {}
  if swapped_at > 0 then -- as a plain script, every call is a first call, and must not pay for measuring
    most = allowance.measure()
    generation_seconds = tuning.REMEMBERED_SECONDS
  end
  swapped_at = store_time
end

local function drop_accounts(pool)
  for _, account in pairs(pool.accounts) do
    pool.size = pool.size - (account and tuning.ACCOUNT_SIZE or 0)
  end
  pool.accounts = {}
  pool.kept_accounts = {}
end

-- Of a pool that does not fit, or would not once all its campaigns were opened, only the cards are kept, at most.
-- If not even those would all fit, most are never used again, and so none is kept.
function memory.put(pool)
  if math.abs(pool.store_time - swapped_at) > generation_seconds then
    swap(pool.store_time)
  end
  local campaigns, room = headcount(pool), most - size
  if pool.size > room or campaigns * (tuning.ACCOUNT_SIZE + tuning.CARD_SIZE) > most then
    drop_accounts(pool)
  end
  if pool.size <= room and campaigns * tuning.CARD_SIZE <= most then
    recent[pool.keys.pool] = pool
    size = size + pool.size
  end
end

return memory
