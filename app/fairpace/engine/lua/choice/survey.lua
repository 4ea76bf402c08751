-- The first step of a decision: a price for every campaign that the request names.
local accounts = require("accounts/accounts")
local Card = require("records/Card")
local cards = require("accounts/cards")
local lines = require("limits/lines")
local scratch = require("scratch")
local tuning = require("tuning")

local price_at, glance, rawget = lines.price, Card.glance, rawget

---@class Survey
---@field prices number[] by index, each the sum over its limits and its shared budget's; false for an unknown campaign
---@field positions number[] likewise; 0 for an unknown campaign
---@field unpriced number[] the indexes of campaigns whose cards are missing or outdated, or false. In the end, unknown
---@field sampled_share number of the requests like this one, by the campaign that needs the most
local surveys = {}

-- The sum over its limits and its shared budget's.
local function price_of(pool, card, now)
  local price = price_at(card.budget, now) + (card.cap and price_at(card.cap, now) or 0)
  if card.shared ~= "" then
    local shared_card = pool.cards[card.shared] or accounts.card(pool, card.shared)
    price = price + price_at(shared_card.budget, now) + (shared_card.cap and price_at(shared_card.cap, now) or 0)
  end
  return price
end

-- All that a loser costs is one turn of this loop. Only a start, an end or a schedule outdates a card's price, unless
-- every card `is_examined`.
local function look_over(pool, ids, is_examined)
  local survey, known, packed_cards, now = scratch.survey, pool.cards, pool.packed_cards, pool.tally.now
  local prices, positions, unpriced, sampled_share = survey.prices, survey.positions, false, 0
  for i = 1, #ids do
    local id = ids[i]
    local card, price, share, position = rawget(known, id), false, 0, 0
    if not card then
      if packed_cards[id] == nil then
        cards.load(pool, ids)
      end
      if packed_cards[id] and not is_examined then
        price, share, position = glance(packed_cards[id], now)
      end
      card = not price and known[id]
    end
    if card and now < (is_examined and card.fresh_until or card.wakes_at) then
      price, share, position = price_of(pool, card, now), card.sampled_share, card.position
    end
    prices[i], positions[i] = price, position or 0
    if not price then
      unpriced = unpriced or {}
      unpriced[#unpriced + 1] = i
    elseif share > sampled_share then
      sampled_share = share
    end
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
