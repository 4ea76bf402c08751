-- An account is anything with a budget and a price: a campaign, a shared budget, or a campaign's day.
-- Each is read when first needed and, if changed, written once, at the end of the call. Amounts are in millionths.
-- A record ends with a copy of the account's terms, which saves a lookup until an edit outdates it.
local hashes = require("hashes")
local keys = require("keys")
local pool = require("pool")

local pack, unpack_record, revision = struct.pack, struct.unpack, pool.rules.revision

local STATE = "<dddddddddddddddd" -- store/records.py names the fields
local STATE_SIZE = 16 * 8
local RECORD = STATE .. "dc0" -- then the revision of the terms, and the terms
local OPENED = STATE .. "ddd" -- the terms begin with the budget and the position
local PLAIN_SIZE = STATE_SIZE + 3 * 8
local NO_TERMS = pack("<dd", 0, 0)
local FETCH_WORK, OPEN_WORK = 2, 6

local plain_terms, records, opened, in_order, wanted = {}, {}, {}, {}, {}
local accounts = { opened = opened }

local function with_terms(record, terms)
  if record then
    return string.sub(record, 1, STATE_SIZE) .. pack("<d", revision) .. terms
  end
  local extras = #terms > #NO_TERMS and cmsgpack.unpack(string.sub(terms, #NO_TERMS + 1)) or plain_terms
  local price = extras.initial_price or pool.rules.policy.initial_price or 0
  return pack(RECORD, 0, price, 0, 0, -1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, revision, terms)
end

-- Notes ids for the next `fetch`. Returns how many are waiting.
function accounts.want(ids)
  for i = 1, #ids do
    if records[ids[i]] == nil then
      records[ids[i]], wanted[#wanted + 1] = false, ids[i]
    end
  end
  return #wanted
end

function accounts.fetch()
  if #wanted == 0 then
    return
  end
  local found, outdated = redis.call("HMGET", keys.accounts, unpack(wanted)), {}
  for i = 1, #wanted do
    records[wanted[i]] = found[i]
    if not found[i] or unpack_record("<d", found[i], STATE_SIZE + 1) ~= revision then
      outdated[#outdated + 1] = wanted[i]
    end
  end
  for i, terms in ipairs(#outdated > 0 and redis.call("HMGET", keys.terms, unpack(outdated)) or {}) do
    records[outdated[i]] = terms and with_terms(records[outdated[i]], terms)
  end
  pool.work, wanted = pool.work + (#wanted + #outdated) * FETCH_WORK, {}
end

function accounts.load(ids)
  if accounts.want(ids) > 0 then
    accounts.fetch()
  end
end

local function open(id, record)
  local spent, price, step, offers, plan, progress, planned, exposure, sweep, pull,
    offered_cost, offered_reward, recent, reward, spent_today, day_ends, _, budget, position
    = unpack_record(OPENED, record)
  local account = {
    id = id, budget = budget,
    terms = #record > PLAIN_SIZE and cmsgpack.unpack(string.sub(record, PLAIN_SIZE + 1)) or plain_terms,
    position = position, -- in the pool's order, from 1; 0 unless it is a campaign
    changed = false, -- whoever changes a stored field sets this
    spent = spent, reward = reward, spent_today = spent_today, day_ends = day_ends,
    price = price, step = step,
    offers = offers, offered_cost = offered_cost, offered_reward = offered_reward, -- see adaptive/step.lua
    plan = plan, progress = progress, planned = planned, exposure = exposure, recent = recent, -- see plan.lua
    sweep = sweep, pull = pull, -- see sweep.lua
  }
  opened[id], in_order[#in_order + 1], pool.work = account, account, pool.work + OPEN_WORK
  return account
end

-- `false` for an id that the pool does not know.
function accounts.get(id)
  if records[id] == nil then
    accounts.load({ id })
  end
  return opened[id] or records[id] and open(id, records[id])
end

-- Enough of a loaded account to work out its price, valid until the next call. Making no table is what keeps
-- a large pool, where few candidates are open already, nearly as fast as a small one.
local view = { terms = plain_terms }
function accounts.preview(id)
  local record = records[id]
  if not record or #record > PLAIN_SIZE then
    return accounts.get(id)
  end
  view.spent, view.price, view.step, view.offers, view.plan, view.progress, view.planned, view.exposure,
    view.sweep, view.pull = unpack_record("<dddddddddd", record)
  view.budget, view.position = unpack_record("<dd", record, PLAIN_SIZE - #NO_TERMS + 1)
  return view
end

-- An account with no stored terms: the caller supplies them.
function accounts.derived(id)
  records[id] = records[id] or redis.call("HGET", keys.accounts, id) or with_terms(false, NO_TERMS)
  return accounts.get(id)
end

function accounts.save()
  local fields = {}
  for _, a in ipairs(in_order) do
    if a.changed then
      fields[#fields + 1] = a.id
      fields[#fields + 1] = pack(
        RECORD, a.spent, a.price, a.step, a.offers, a.plan, a.progress, a.planned, a.exposure, a.sweep, a.pull,
        a.offered_cost, a.offered_reward, a.recent, a.reward, a.spent_today, a.day_ends,
        revision, string.sub(records[a.id], STATE_SIZE + 9)
      )
    end
  end
  hashes.write("HSET", keys.accounts, fields)
end

return accounts
