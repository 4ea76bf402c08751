#!lua
-- Runs the requests, settlements and charges of one pool or several, each pool's in order. A pool is written once,
-- at its end, so an error changes nothing in it and spares the others.
-- KEYS     each pool's keys in turn
-- ARGV[n]  msgpack: a `Head` and a body for each item of the nth pool
-- Returns  msgpack: for each pool that there was time for, a list of answers to its first items, or a `Refusal`.
--          The list is empty if the first item needs another call.
local decide = require("decision")
local Head = require("messages/Head")
local header = require("pool/header")
local keys = require("keys")
local memory = require("pool/memory")
local Offer = require("messages/Offer")
local pools = require("pool/pool")
local quotes = require("limits/quotes")
local receipts = require("pool/receipts")
local Refusal = require("messages/Refusal")
local tuning = require("tuning")

local MOST_WORK = tuning.MOST_WORK
local BODIES = { decide = Offer, settle = require("messages/FinalCost"), charge = require("messages/LateCost") }
local MOST_PREFETCHED = 1200 -- about as many candidates as a call has time for

local function read_items(payload)
  local values, heads, bodies = { cmsgpack.unpack(payload) }, {}, {}
  for i = 1, #values / 2 do
    heads[i] = Head.read(values[2 * i - 1])
    bodies[i] = BODIES[heads[i].kind].read(values[2 * i])
  end
  return heads, bodies
end

local function prefetch(pool, heads, bodies)
  local request_ids, candidates, count = {}, {}, 0
  for i = 1, #heads do
    local body = bodies[i]
    request_ids[#request_ids + 1] = heads[i].request_id
    if body.campaigns and not body.options and count < MOST_PREFETCHED then
      candidates[#candidates + 1], count, body.is_loaded = body.campaigns, count + #body.campaigns, true
    end
  end
  quotes.load(pool, candidates)
  receipts.load(pool, request_ids)
end

local function run_item(pool, head, body)
  if head.kind == "settle" then
    return require("settlement")(pool, head, body)
  elseif head.kind == "charge" then
    return require("charge")(pool, head, body)
  end
  local receipt = head.request_id and receipts.get(pool, head.request_id)
  if receipt then
    return receipt.fingerprint == head.fingerprint and receipt.answer or Refusal.write({ code = "request_id_reused" })
  elseif head.roster and head.roster ~= pool.roster then
    return Refusal.write({ code = "stale_roster" })
  elseif pool.rules.is_dated and pool.rules.takes_time and not body.at then
    return Refusal.write({ code = "needs_time" })
  end
  local answer, debits, gains = decide(pool, body, head.explain)
  if answer and head.request_id then
    local time = pool.store_time
    receipts.put(pool, head.request_id,
      { fingerprint = head.fingerprint, time = time, answer = answer, debits = debits, gains = gains })
  end
  return answer
end

-- Returns the pool's answers, and the call's work so far.
local function run_pool(number, store_time, work)
  local heads, bodies = read_items(ARGV[number])
  local pool, answers = not heads[1].dry_run and memory.take(KEYS[(number - 1) * keys.count + 1]), {}
  if pool then
    pools.resume(pool, store_time)
  else
    local pool_keys = keys.of(KEYS, number)
    local found, refusal = header.find(pool_keys)
    if not found then
      return refusal, work
    end
    pool = pools.open(pool_keys, found, store_time)
  end
  if heads[1].dry_run then -- its copy of the pool is not saved, so it goes alone and cannot be spread over calls
    return { run_item(pool, heads[1], bodies[1]) }, work + tuning.POOL_WORK + pool.work
  end
  pool.work, pool.most_work = work + tuning.POOL_WORK, MOST_WORK
  prefetch(pool, heads, bodies)
  for i, head in ipairs(heads) do
    if head.dry_run or i > 1 and pool.work + #(bodies[i].campaigns or "") > MOST_WORK then
      break
    end
    answers[i] = run_item(pool, head, bodies[i])
    if not answers[i] then
      break
    end
  end
  receipts.save(pool)
  pools.save(pool)
  memory.put(pool)
  return answers, pool.work
end

local results, store_time, work = {}, pools.store_time(), 0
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
