-- An account is anything with a budget and a price: a campaign, a shared budget, or a campaign's day.
-- Each is read when first needed and written once, at the end of the call. Amounts are in millionths.
local hashes = require("hashes")
local keys = require("keys")
local pool = require("pool")

local pack, unpack_record = struct.pack, struct.unpack

local RECORD = "<dddddddddddddddd"
local UNTOUCHED = pack(RECORD, 0, 0, 0, 0, 0, 0, 0, -1, 0, 0, 0, 0, 0, 0, 0, 0)
local PLAIN_TERMS = {}
local LOAD_WORK = 6

local by_id, loaded = {}, {}
local accounts = { by_id = by_id } -- `false` for an id that the pool does not know

local function open(id, budget, position, terms, record)
  local spent, reward, price, step, offers, offered_cost, offered_reward,
    plan, progress, planned, exposure, recent, sweep, pull, spent_today, day_ends
    = unpack_record(RECORD, record or UNTOUCHED)
  local account = {
    id = id, budget = budget, terms = terms,
    position = position, -- in the pool's order, from 1; 0 unless it is a campaign
    spent = spent, reward = reward, spent_today = spent_today, day_ends = day_ends,
    price = price, step = step,
    offers = offers, offered_cost = offered_cost, offered_reward = offered_reward, -- see adaptive/prices.lua
    plan = plan, progress = progress, planned = planned, exposure = exposure, recent = recent, -- see plan.lua
    sweep = sweep, pull = pull, -- see sweep.lua
  }
  if not record then
    account.price = terms.initial_price or pool.rules.policy.initial_price or 0
  end
  loaded[#loaded + 1] = account
  pool.work = pool.work + LOAD_WORK
  return account
end

function accounts.load(ids)
  local missing
  for i = 1, #ids do
    if by_id[ids[i]] == nil then
      by_id[ids[i]] = false
      missing = missing or {}
      missing[#missing + 1] = ids[i]
    end
  end
  if not missing then
    return
  end
  local all_terms, records = hashes.get(keys.terms, missing), hashes.get(keys.accounts, missing)
  for i, id in ipairs(missing) do
    local packed = all_terms[i]
    if packed then
      local budget, position, rest = unpack_record("<dd", packed)
      local terms = rest > #packed and PLAIN_TERMS or cmsgpack.unpack(string.sub(packed, rest))
      by_id[id] = open(id, budget, position, terms, records[i])
    end
  end
end

function accounts.get(id)
  if by_id[id] == nil then
    accounts.load({ id })
  end
  return by_id[id]
end

-- An account with no stored terms: the caller supplies them.
function accounts.derived(id)
  by_id[id] = by_id[id] or open(id, 0, 0, PLAIN_TERMS, redis.call("HGET", keys.accounts, id))
  return by_id[id]
end

function accounts.save()
  local fields = {}
  for i, a in ipairs(loaded) do
    fields[2 * i - 1] = a.id
    fields[2 * i] = pack(
      RECORD, a.spent, a.reward, a.price, a.step, a.offers, a.offered_cost, a.offered_reward,
      a.plan, a.progress, a.planned, a.exposure, a.recent, a.sweep, a.pull, a.spent_today, a.day_ends
    )
  end
  hashes.write("HSET", keys.accounts, fields)
end

return accounts
