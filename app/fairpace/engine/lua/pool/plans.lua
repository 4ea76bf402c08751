-- When a plan is due, and who may make it. The pool's `Planning` has what the last plan said of the next.
local lock = require("pool/lock")
local tuning = require("tuning")

local LOCK = "planner"

local plans = {}

-- It depends on the pool's clock and its requests alone, so a stream has its plans at the same points in any batches.
function plans.is_due(pool)
  local tally, planning = pool.tally, pool.tally.planning
  return tally.now >= planning.due_at or tally.requests >= planning.due_requests and tally.now >= planning.not_before
end

-- Call as a request begins. Returns whether it must wait for a plan, which it never does on the store's clock.
function plans.must_wait(pool)
  local rules, planning = pool.rules, pool.tally.planning
  if not (pool.policy.follows_plans and plans.is_due(pool)) then
    return false
  end
  planning.due_since = planning.due_since > 0 and planning.due_since or pool.store_time
  local must_wait = (rules.takes_time or not rules.is_dated) and planning.is_waived == 0
  pool.wanted_plan = must_wait and "awaited" or "due"
  return must_wait
end

-- After an edit. A large pool's plans take long, so it has its rest first.
function plans.hasten(pool, time)
  local planning = pool.tally.planning
  planning.due_at = math.min(planning.due_at, math.max(time, planning.rests_until))
  planning.due_requests = 0 -- which tells the planner that more than time has called for it
end

-- Returns false if another planner is at work.
function plans.begin(pool, token)
  local is_free = lock.is_free(pool.keys, LOCK, token, pool.store_time)
  if is_free then
    lock.hold(pool.keys, LOCK, token, pool.store_time + tuning.PLAN_LEASE)
  end
  return is_free
end

-- Returns false if another planner has taken over, or the pool has been made anew.
function plans.go_on(pool, token)
  return lock.holder(pool.keys, LOCK) == token and plans.begin(pool, token)
end

function plans.finish(pool)
  redis.call("HDEL", pool.keys.pool, LOCK)
  redis.call("UNLINK", pool.keys.changed)
end

return plans
