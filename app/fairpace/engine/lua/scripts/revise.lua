#!lua
-- Writes a part of a plan into cards that replace.lua could not. A price changes by a difference, so that the wins
-- which came meanwhile still count.
-- ARGV     the planner's token. Then for each account: its id; a `Revision` and two lines, packed; and its estimate
-- Returns  1, or 0 if another planner has taken over
local accounts = require("accounts/accounts")
local cards = require("accounts/cards")
local hashes = require("pool/hashes")
local Line = require("records/Line")
local lines = require("limits/lines")
local pools = require("pool/pool")
local Revision = require("records/Revision")
local pool = pools.open(require("keys").of(KEYS, 1))

local FIRST = 2

local function is_sound(line)
  local sum = 0
  for n = 1, Line.LENGTH do
    sum = sum + 0 * line[n] -- NaN for an infinity too
  end
  return sum == 0 and line.time_left > 0 and line.lowest <= line.highest and line.scale >= 0 and line.win_cost >= 0
end

-- What is exact stays as the books have it. A line whose period has ended since the plan began is left alone.
local function revise_line(card, n, planned_line)
  local line = card[n]
  if planned_line.ends_at >= line.ends_at then
    local planned_use = planned_line.used
    planned_line.amount, planned_line.is_daily = line.amount, line.is_daily
    planned_line.room, planned_line.charge_size = line.room, line.charge_size
    planned_line.used = planned_line.ends_at == line.ends_at and line.used or planned_use
    lines.descend_by_all(pool, planned_line, planned_line.used - planned_use)
    card[n] = planned_line
  end
end

-- A card has the offers of one date. Those of an earlier one go to its ledger first.
local function count_offers(id, card, revision)
  if revision.offers > 0 then
    if card.offers > 0 and card.offers_date ~= revision.date then
      accounts.keep(pool, accounts.open(pool, id))
    end
    card.offers, card.offers_date, card.offers_planned = card.offers + revision.offers, revision.date, revision.planned
  end
end

-- Returns false, and changes nothing, if the plan is unsound, or if an edit has overtaken it.
local function revise(id, packed)
  local revision, place = Revision.unpack(packed)
  local budget_line, cap_place = Line.unpack(packed, place)
  local card = accounts.card(pool, id)
  local cap_line = card and card.cap and Line.unpack(packed, cap_place)
  local sum = revision.sampled_share + revision.least_cost + revision.offers + revision.date + revision.planned
  if not (card and card.version == revision.version and 0 * sum == 0)
    or not is_sound(budget_line) or cap_line and not is_sound(cap_line) then
    return false
  end
  count_offers(id, card, revision)
  revise_line(card, 1, budget_line)
  if cap_line then
    revise_line(card, 2, cap_line)
  end
  card.sampled_share, card.least_cost = revision.sampled_share, math.min(card.least_cost, revision.least_cost)
  pool.kept_cards[id] = card
  return true
end

if not require("pool/plans").go_on(pool, ARGV[1]) then
  return 0
end
pool.is_being_planned = false -- its own changes need no note, since it writes each card once
local ids, estimates = {}, {}
for i = FIRST, #ARGV, 3 do
  ids[#ids + 1] = ARGV[i]
end
cards.load(pool, ids)
for i = FIRST, #ARGV, 3 do
  if revise(ARGV[i], ARGV[i + 1]) then
    estimates[#estimates + 1], estimates[#estimates + 2] = ARGV[i], ARGV[i + 2]
  end
end
pools.save(pool)
hashes.write(pool, "HSET", pool.keys.estimates, estimates)
return 1
