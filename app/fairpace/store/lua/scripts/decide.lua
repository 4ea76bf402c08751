#!lua
-- Runs requests and settlements in order, and writes once at the end, so an error changes nothing.
-- ARGV[1]  msgpack: a head { settles, request id, fingerprint, roster, explain, dry run } and a body, for each item
-- Returns  msgpack: an answer or { error code } for as many items as fit in one call's work; at least one
local accounts = require("accounts")
local decide = require("decision")
local header = require("header")
local pool = require("pool")
local receipts = require("receipts")

local MOST_WORK, MOST_PREFETCHED = 3000, 300
local CAMPAIGNS, AT = 1, 5 -- in an offer

local values, request_ids = { cmsgpack.unpack(ARGV[1]) }, {}
local wanted = 0
for i = 1, #values, 2 do
  request_ids[#request_ids + 1] = values[i][2]
  if wanted < MOST_PREFETCHED and not values[i][1] then
    wanted = accounts.want(values[i + 1][CAMPAIGNS])
  end
end
accounts.fetch()
receipts.load(request_ids)

local function run(head, body)
  local settles, request_id, fingerprint, roster, explain = unpack(head, 1, 5)
  if settles then
    return require("settlement")(request_id, fingerprint, body)
  end
  local receipt = request_id and receipts.get(request_id)
  if receipt then
    return receipt[receipts.FINGERPRINT] == fingerprint and receipt[receipts.ANSWER] or { "request_id_reused" }
  elseif roster and roster ~= header.roster then
    return { "stale_roster" }
  elseif pool.rules.dated and pool.rules.clock == "request" and not body[AT] then
    return { "needs_time" }
  end
  local answer, debits, utilities = decide(body, explain)
  if request_id then
    receipts.put(request_id, { fingerprint, pool.store_time, answer, debits, utilities })
  end
  return answer
end

local answers = {}
for i = 1, #values, 2 do
  local dry_run = values[i][6]
  if i > 1 and (dry_run or pool.work > MOST_WORK) then
    break
  end
  answers[#answers + 1] = run(values[i], values[i + 1])
  if dry_run then -- alone in its call, which ends without writing
    return cmsgpack.pack(answers)
  end
end

accounts.save()
if require("policy").agents then
  require("agents").save()
end
receipts.save()
pool.save()
return cmsgpack.pack(answers)
