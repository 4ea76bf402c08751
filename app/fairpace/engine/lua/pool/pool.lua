-- An open pool: its rules, which only edits change, its tally, and whatever else has been read of it.
-- Modules take it as an argument and keep no state of their own. Nothing reaches Redis before `save`.
local Account = require("records/Account")
local clock = require("pool/clock")
local constants = require("constants")
local hashes = require("pool/hashes")
local header = require("pool/header")
local Card = require("records/Card")
local Rules = require("messages/Rules")
local Tally = require("records/Tally")
local tuning = require("tuning")

local TALLY = constants.TALLY
local policies = require("policies/*")

---@class Pool
---@field keys Keys
---@field etag string of its settings
---@field roster string the version of its order of campaigns
---@field snapshots number[] see snapshots.lua; false if there are none
---@field is_being_planned boolean
---@field rules Rules
---@field tally Tally
---@field policy Policy
---@field accounts Account[] by id, as far as they have been read; false for an unknown id
---@field cards Card[] likewise
---@field packed_cards string[] as they were read
---@field memo Memo
---@field size number of all that, in rough KiB
---@field saved_tally string as it was last packed
---@field has_old_receipts boolean or nil if that is not known
-- The rest is for one call.
---@field store_time number
---@field work number so far, in rough microseconds
---@field most_work number after which the call takes on nothing more
---@field wanted_plan string see `Progress`
---@field kept_accounts Account[] to be written, by id
---@field kept_cards Card[] likewise
---@field writes table to other hashes; see hashes.lua
---@field sheets Day[][] of ledgers, as far as they have been read
---@field receipts string[] by request id, packed
---@field new_receipts string[] ids and receipts in turn

-- What few calls need. It also has each time zone, by its field in the `terms` key.
---@class Memo
---@field headcount number see headcount.lua; it holds for the hour that begins at the next
---@field headcount_time number
---@field agents Agent[] by id
---@field agent_positions number[] by id, of named agents
---@field today Today
---@field paper Paper
---@field span Span see flights.lua for this and the next
---@field named_agents string[]

local pools = {}

-- Readies a pool, new or remembered, for a call.
function pools.resume(pool, store_time)
  pool.store_time = store_time
  pool.work, pool.most_work = 0, math.huge
  pool.wanted_plan = false
  pool.kept_accounts, pool.kept_cards = {}, {}
  pool.writes, pool.sheets = false, false
  pool.receipts, pool.new_receipts = {}, {}
  clock.advance(pool)
  return pool
end

-- Most cards are a loser's, and are never unpacked whole.
local function cards_in(pool)
  return setmetatable({}, {
    __index = function(unpacked, id)
      local card = pool.packed_cards[id] and Card.unpack(pool.packed_cards[id])
      if card then
        unpacked[id] = card
        if card.tables_version ~= pool.rules.tables_version then -- new zone rules can move its midnights
          card.fresh_until = -1
        end
      end
      return card
    end,
  })
end

-- Without a header, it reads one or ends the script.
function pools.open(keys, pool_header, store_time)
  pool_header = pool_header or header.require(keys)
  local rules = Rules.read(cmsgpack.unpack(pool_header.rules))
  local pool = {
    keys = keys, etag = pool_header.etag, roster = pool_header.roster, rules = rules,
    snapshots = pool_header.snapshots and cmsgpack.unpack(pool_header.snapshots),
    is_being_planned = pool_header.planner and true,
    tally = Tally.unpack(redis.call("HGET", keys.cards, TALLY)),
    policy = policies[rules.policy](),
    accounts = {}, packed_cards = {}, memo = {}, size = tuning.POOL_SIZE,
  }
  pool.cards = cards_in(pool)
  return pools.resume(pool, store_time or clock.store_time())
end

-- A plan is made from cards as they were, so it must not replace one that has changed since.
function pools.note_change(pool, id)
  if pool.is_being_planned then
    hashes.put(pool, pool.keys.changed, id, "")
  end
end

-- All is packed before anything is written, so that an error leaves nothing half done.
function pools.save(pool)
  pool.tally.saved_at = pool.store_time
  pool.saved_tally = Tally.pack(pool.tally)
  local account_fields = next(pool.kept_accounts) and hashes.packed(pool.kept_accounts, Account.pack, {})
  local card_fields = hashes.packed(pool.kept_cards, Card.pack, { TALLY, pool.saved_tally })
  if pool.is_being_planned then
    for id in pairs(pool.kept_cards) do
      pools.note_change(pool, id)
    end
  end
  if pool.writes then
    hashes.flush(pool)
  end
  if account_fields then
    hashes.write(pool, "HSET", pool.keys.accounts, account_fields)
  end
  hashes.write(pool, "HSET", pool.keys.cards, card_fields)
  hashes.write(pool, "HSET", pool.keys.receipts, pool.new_receipts)
end

return pools
