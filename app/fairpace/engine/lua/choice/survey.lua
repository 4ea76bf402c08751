-- The first step of a decision: a price for every campaign that the request names.
local accounts = require("accounts/accounts")
local Card = require("records/Card")
local cards = require("accounts/cards")
local lines = require("limits/lines")
local lists = require("lists")
local scratch = require("scratch")
local tuning = require("tuning")

local price_at, glance, rawget = lines.price, Card.glance, rawget

---@class Survey
---@field prices number[] by index, each the sum over its limits and its shared budget's; false for an unknown campaign
---@field positions number[] likewise; 0 for an unknown campaign
---@field unpriced number[] the indexes of campaigns whose cards are missing or outdated, or false. In the end, unknown
---@field sampled_share number of the requests like this one, by the campaign that needs the most
local surveys = {}

local function own_price(card, now)
  return price_at(card.budget, now) + (card.cap and price_at(card.cap, now) or 0)
end

-- `members` are the indexes of the campaigns that have these shared budgets, which are read in one command.
local function add_shared_prices(pool, prices, members, shared_ids)
  local known, packed_cards, now = pool.cards, pool.packed_cards, pool.tally.now
  cards.load(pool, shared_ids)
  for n = 1, #members do
    local id = shared_ids[n]
    local price = not rawget(known, id) and packed_cards[id] and glance(packed_cards[id], now)
    prices[members[n]] = prices[members[n]] + (price or own_price(known[id] or accounts.card(pool, id), now))
  end
end

-- All that a loser costs is one turn of this loop. Only a start, an end or a schedule outdates a card's price, unless
-- every card `is_examined`.
local function look_over(pool, ids, is_examined)
  local survey, known, packed_cards, now = scratch.survey, pool.cards, pool.packed_cards, pool.tally.now
  local prices, positions, unpriced, sampled_share = survey.prices, survey.positions, false, 0
  local members, shared_ids, member_count = scratch.members, scratch.shared_ids, 0
  for i = 1, #ids do
    local id = ids[i]
    local card, price, share, position, shared_id = rawget(known, id), false, 0, 0, nil
    if not card then
      if packed_cards[id] == nil then
        cards.load(pool, ids)
      end
      if packed_cards[id] and not is_examined then
        price, share, position, shared_id = glance(packed_cards[id], now)
      end
      card = not price and known[id]
    end
    if card and now < (is_examined and card.fresh_until or card.wakes_at) then
      price, share, position = own_price(card, now), card.sampled_share, card.position
      shared_id = card.shared ~= "" and card.shared
    end
    if price and shared_id then
      member_count = member_count + 1
      members[member_count], shared_ids[member_count] = i, shared_id
    end
    prices[i], positions[i] = price, position or 0
    if not price then
      unpriced = unpriced or {}
      unpriced[#unpriced + 1] = i
    elseif share > sampled_share then
      sampled_share = share
    end
  end
  if member_count > 0 then
    lists.cut(members, member_count)
    lists.cut(shared_ids, member_count)
    add_shared_prices(pool, prices, members, shared_ids)
  end
  pool.work = pool.work + #ids * tuning.CANDIDATE_WORK
  survey.unpriced, survey.sampled_share = unpriced, sampled_share
  return survey
end

-- Returns false if this call ran out of work first. The next goes on from there, to the same result.
local function renew(pool, ids, indexes)
  local renewed = 0
  for _, i in ipairs(indexes) do
    if renewed >= tuning.FEWEST_RENEWALS and pool.work > pool.most_work then
      return false
    elseif accounts.card(pool, ids[i]) then
      accounts.fresh_card(pool, ids[i])
      renewed = renewed + 1
    end
  end
  return true
end

-- Returns a `Survey` that holds until the next, or nil if another call is needed.
function surveys.take(pool, ids, is_examined)
  local survey = look_over(pool, ids, is_examined)
  if not survey.unpriced then
    return survey
  elseif renew(pool, ids, survey.unpriced) then
    return look_over(pool, ids, is_examined)
  end
end

return surveys
