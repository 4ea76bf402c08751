#!lua
-- Runs the requests, settlements and charges of one pool or several, each pool's in order. A pool is written once,
-- at its end, so an error changes nothing in it and spares the others.
-- KEYS[n]  the first key of the nth pool. A call for one pool, as all are on a Cluster, declares its others too
-- ARGV[n]  msgpack: a `Head` and a body for each item of the nth pool
-- Returns  msgpack: for each pool that there was time for, a `Refusal`; or else its `Position`, followed by answers
--          to its first items. There is none if the first item needs another call.
local collector = require("collector")
local decide = require("decision")
local header = require("pool/header")
local keys = require("keys")
local memory = require("pool/memory")
local pools = require("pool/pool")
local Position = require("messages/Position")
local Receipt = require("messages/Receipt")
local receipts = require("pool/receipts")
local Refusal = require("messages/Refusal")
local tuning = require("tuning")

local MOST_WORK = tuning.MOST_WORK

local function load_receipts(pool, items)
  local ids, count = {}, 0
  for i = 1, #items, 2 do
    local head = items[i]
    if head.request_id then
      ids[count + 1], count = head.request_id, count + 1
    end
  end
  receipts.load(pool, ids)
end

local function run_item(pool, head, body)
  if head.kind == "settle" then
    return require("settlement")(pool, head, require("messages/FinalCost").read(body))
  elseif head.kind == "charge" then
    return require("charge")(pool, head, require("messages/LateCost").read(body))
  end
  local offer, receipt = body, head.request_id and receipts.get(pool, head.request_id)
  if receipt then
    return receipt.fingerprint == head.fingerprint and receipt.answer or Refusal.write({ code = "request_id_reused" })
  elseif head.roster and head.roster ~= pool.roster then
    return Refusal.write({ code = "stale_roster" })
  elseif not offer.at and pool.rules.takes_time and pool.rules.is_dated then
    return Refusal.write({ code = "needs_time" })
  end
  local answer, debits, gains = decide(pool, offer, head.explain)
  if answer and head.request_id then
    receipts.put(pool, head.request_id, Receipt.list({
      fingerprint = head.fingerprint, time = pool.store_time, answer = answer, debits = debits, gains = gains,
    }))
  end
  return answer
end

-- Returns the pool's answers, and the call's work so far.
local function run_pool(number, store_time, work)
  local items = { cmsgpack.unpack(ARGV[number]) }
  local first_head = items[1]
  local pool = not first_head.dry_run and memory.take(KEYS[number])
  if pool then
    pools.resume(pool, store_time)
  else
    local pool_keys = keys.beside(KEYS[number])
    local found, refusal = header.find(pool_keys)
    if not found then
      return refusal, work
    end
    pool = pools.open(pool_keys, found, store_time)
  end
  local tally = pool.tally
  local before = tally.requests + tally.settlements
  if first_head.dry_run then -- its copy of the pool is not saved, so it goes alone and cannot be spread over calls
    local position = Position.list({ born = tally.born, before = before, after = before })
    return { position, run_item(pool, first_head, items[2]) }, work + tuning.POOL_WORK + pool.work
  end
  pool.work, pool.most_work = work + tuning.POOL_WORK, MOST_WORK
  load_receipts(pool, items)
  local answers = { false, false }
  for i = 1, #items / 2 do
    local head, offer = items[2 * i - 1], items[2 * i]
    if head.dry_run or i > 1 and pool.work + (head.kind == "decide" and #offer.campaigns or 0) > MOST_WORK then
      break
    end
    answers[i + 1] = run_item(pool, head, offer)
    if not answers[i + 1] then
      break
    end
  end
  receipts.save(pool)
  pools.save(pool)
  memory.put(pool)
  answers[1] = Position.list({ born = tally.born, before = before, after = tally.requests + tally.settlements })
  return answers, pool.work
end

local results, store_time, work, in_use = {}, pools.store_time(), 0, collector.stop()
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
collector.catch_up(in_use)
return cmsgpack.pack(results)
