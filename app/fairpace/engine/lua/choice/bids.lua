-- A request of bids, each of which is an action. decision.lua says what a form provides.
-- A paced bid is bid * (1 - price). A score is that times the rate, so a slot's weight multiplies the shadow cost too.
local add_debit = require("choice/debit")
local millionths = require("millionths")
local obstacles = require("choice/obstacles")
local rivals = require("choice/rivals")
local scratch = require("scratch")

local max, min = math.max, math.min

---@class CanonicalRequest
---@field pays number[] by bid, what an event costs each that the auction has given a slot
---@field owner_ids string[] by bid, its campaign
---@field actions Actions

local bids = {}

function bids.campaigns(request)
  return request.campaigns
end

function bids.campaign_of(_, request, i)
  return request.owner_ids[i]
end

local function by_bid(by_campaign, owners)
  local list = {}
  for i, owner in ipairs(owners) do
    list[i] = by_campaign[owner]
  end
  return list
end

function bids.appraise(pool, request, prices)
  local actions, worths, shadow_costs, owners = scratch.actions, scratch.worths, scratch.shadow_costs, request.owners
  local amounts, rates, has_agents = request.bids, request.rates, pool.rules.agents == "campaigns"
  request.owner_ids = owners and by_bid(request.campaigns, owners) or request.campaigns
  prices = owners and by_bid(prices, owners) or prices
  for i = 1, #amounts do
    local worth, price = amounts[i] * rates[i], prices[i]
    if has_agents and price then -- where reward is utility, an agent's price multiplies the bid
      worth = worth * (1 + require("accounts/agents").bonus(pool, request.owner_ids[i]))
    end
    worths[i], shadow_costs[i] = worth, price and price * worth
  end
  actions.count, actions.prices, actions.worths, actions.shadow_costs = #amounts, prices, worths, shadow_costs
  request.pays, request.actions, request.reserve = {}, actions, request.reserve or pool.rules.reserve
  return actions
end

function bids.score(actions, i, weight)
  return weight * (actions.worths[i] - actions.shadow_costs[i])
end

function bids.paced_bid(request, i)
  local rate = request.rates[i]
  if rate == 0 then
    return request.bids[i] * max(1 - request.actions.prices[i], 0)
  end
  return max(bids.score(request.actions, i, 1) / rate, 0)
end

-- In millionths. What has a price is never free, or a budget could win for ever.
function bids.cost(request, i, weight, pays)
  local cost = pays * request.rates[i] * weight
  return cost > 0 and max(millionths(cost), 1) or 0
end

-- Sponsorships, urgent guarantees and house ads are served outside the auction, and pay their bids.
local function is_in_auction(card)
  return card.deal ~= "sponsorship" and card.deal ~= "house" and (card.deal ~= "guaranteed" or card.claim == 0)
end

-- The most that an event can cost a bid of the auction; and why the reserve keeps it out, or nil.
-- Nobody pays more than their bid, subsidised or not.
function bids.most_paid(pool, request, i)
  local bid, paced, reserve = request.bids[i], bids.paced_bid(request, i), request.reserve
  local why_out = bid < reserve and "below_reserve" or paced < reserve * (1 - 1e-12) and "priced_out" or nil
  return pool.rules.pricing == "full_bid" and bid or min(paced, bid), why_out
end

-- A loser in the auction is held against its limits at the least that it could have paid.
function bids.obstacle(pool, request, i, asked, weight)
  local id = request.owner_ids[i]
  if request.pays[i] or not is_in_auction(pool.cards[id]) then
    return obstacles.find(pool, id, bids.cost(request, i, weight, request.pays[i] or request.bids[i]), asked)
  end
  local most_paid, why_out = bids.most_paid(pool, request, i)
  local least_paid = pool.rules.pricing == "second_price" and request.reserve or most_paid
  local obstacle, is_idle = obstacles.find(pool, id, max(bids.cost(request, i, weight, least_paid), 1), asked)
  return obstacle or why_out, is_idle
end

function bids.rank(pool, request, i)
  local card = pool.cards[request.owner_ids[i]]
  return card.rank + i / (#request.bids + 1)
end

function bids.exclusions(pool, request, i)
  return rivals.exclusions_of(pool, request.owner_ids[i])
end

function bids.describe(request, actions, i, weight)
  local pays = request.pays[i] or min(bids.paced_bid(request, i), request.bids[i])
  local id, reward = request.owner_ids[i], request.bids[i] * request.rates[i]
  return id, reward, bids.cost(request, i, weight, pays), actions.prices[i]
end

function bids.option(request, i)
  return request.ids and request.ids[i] ~= "" and request.ids[i]
end

function bids.take(pool, request, i, weight, debits, gains)
  local id = request.owner_ids[i]
  local pays, events = request.pays[i] or request.bids[i], request.rates[i] * weight
  local card, reward, cost = pool.cards[id], request.bids[i] * events, bids.cost(request, i, weight, pays)
  card.events, card.events_cost = card.events + events, card.events_cost + pays * events
  add_debit(debits, id, cost, reward, true)
  if pool.rules.agents == "campaigns" then
    gains[#gains + 1] = { agent = id, utility = reward }
  end
  return reward, bids.option(request, i), millionths(pays)
end

return bids
