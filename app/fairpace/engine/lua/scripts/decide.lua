#!lua
-- Runs the requests, settlements and charges of one pool or several, each pool's in order. A pool is written once,
-- at its end, so an error changes nothing in it and spares the others.
-- KEYS[n]  the first key of the nth pool. A call for one pool, as all are on a Cluster, declares its others too
-- ARGV[n]  the items of the nth pool; see items.lua
-- Returns  msgpack: for each pool that there was time for, a `Refusal`; or else its `Progress`, followed by answers
--          to its first items. No answer follows if the first needs another call.
local clock = require("pool/clock")
local decide = require("decision")
local Decision = require("messages/Decision")
local header = require("pool/header")
local items = require("items")
local key_names = require("keys")
local memory = require("pool/memory")
local pools = require("pool/pool")
local Progress = require("messages/Progress")
local receipts = require("pool/receipts")
local Refusal = require("messages/Refusal")
local scratch = require("scratch")
local tuning = require("tuning")

local MOST_WORK = tuning.MOST_WORK

local function run_request(pool, head, request)
  local receipt = head.id and receipts.get(pool, head.id)
  if receipt then
    local is_retry = receipts.is_retry(receipt.fingerprint, head.fingerprint)
    return is_retry and receipt.decision or Refusal.write({ code = "request_id_reused" })
  elseif head.roster and head.roster ~= pool.roster then
    return Refusal.write({ code = "stale_roster" })
  elseif not request.at and pool.rules.takes_time and pool.rules.is_dated then
    return Refusal.write({ code = "needs_time" })
  elseif request.bids and pool.policy.chooses_before_limits then
    return Refusal.write({ code = "needs_adaptive" })
  end
  local decision, debits, gains = decide(pool, head, request)
  local reply = decision and Decision.write(decision)
  if reply and head.id then
    receipt = scratch.receipt
    receipt.fingerprint, receipt.time = head.fingerprint, pool.store_time
    receipt.decision, receipt.debits, receipt.gains = reply, debits, gains
    receipts.put(pool, head.id, receipt)
  end
  return reply
end

-- Returns its reply, or nil if it needs another call.
local function run_item(pool, head, values, place)
  if head.kind == "settle" then
    return require("settlement")(pool, head, require("messages/Settlement").read(items.body(values, place)))
  elseif head.kind == "charge" then
    return require("charge")(pool, head, require("messages/Charge").read(items.body(values, place)))
  end
  local request = items.request(values, place)
  if place == items.FIRST or pool.work + #request.campaigns <= MOST_WORK then
    return run_request(pool, head, request)
  end
end

-- Adds the replies to `replies`, for as long as there is time.
local function run_items(pool, values, replies)
  receipts.load(pool, items.request_ids(values))
  local place = items.FIRST
  repeat
    local head = items.head(values, place)
    local reply = not head.dry_run and run_item(pool, head, values, place)
    if not reply then
      return
    end
    replies[#replies + 1] = reply
    place = items.after(values, place)
  until not place or pool.work > MOST_WORK
end

-- Returns the pool, or nil and a refusal.
local function open(key, store_time, is_dry_run)
  local pool = not is_dry_run and memory.take(key)
  if pool then
    return pools.resume(pool, store_time)
  end
  local keys = key_names.beside(key)
  local found, refusal = header.find(keys)
  return found and pools.open(keys, found, store_time), refusal
end

-- Returns the pool's result, and the call's work so far.
local function run_pool(number, store_time, work)
  local values = items.unpack(ARGV[number])
  local first_head = items.head(values, items.FIRST)
  local pool, refusal = open(KEYS[number], store_time, first_head.dry_run)
  if not pool then
    return refusal, work
  end
  local tally, replies = pool.tally, { false, nil } -- the `Progress` goes first
  local before = tally.requests + tally.corrections
  if first_head.dry_run then -- its copy of the pool is not saved, so it goes alone and cannot be spread over calls
    replies[1] = Progress.write({ created_at = tally.created_at, before = before, after = before })
    replies[2] = run_item(pool, first_head, values, items.FIRST)
    return replies, work + tuning.POOL_WORK + pool.work
  end
  pool.work, pool.most_work = work + tuning.POOL_WORK, MOST_WORK
  run_items(pool, values, replies)
  receipts.rotate(pool)
  pools.save(pool)
  memory.put(pool)
  local after, plan = tally.requests + tally.corrections, pool.wanted_plan
  replies[1] = Progress.write({ created_at = tally.created_at, before = before, after = after, plan = plan })
  return replies, pool.work
end

local results, store_time, work = {}, clock.store_time(), 0
for number = 1, #ARGV do
  local has_run, result, work_so_far = pcall(run_pool, number, store_time, work)
  if not has_run then
    result = Refusal.write({ code = "script_error", number = type(result) == "table" and result.err or result })
  end
  results[number], work = result, work_so_far or work
  if work > MOST_WORK then
    break
  end
end
return cmsgpack.pack(results)
