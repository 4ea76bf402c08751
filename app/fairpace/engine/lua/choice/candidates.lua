-- A request of rewards by campaign. Each candidate is an action. decision.lua says what a form of request provides.
local accounts = require("limits/accounts")
local Debit = require("messages/Debit")
local limits = require("limits/limit")
local quotes = require("limits/quotes")

local millionths = limits.millionths

local candidates = {}
local actions, charges = {}, {} -- filled in anew for every request

local function cost_of(offer, i)
  return offer.costs and millionths(offer.costs[i]) or 1e6
end

function candidates.campaigns(offer)
  return offer.campaigns
end

-- Where reward is utility, an agent's price multiplies what its campaign's offers are worth.
local function with_bonuses(pool, offer, prices)
  local agents, worths = require("prices/agents"), {}
  for i, id in ipairs(offer.campaigns) do
    local factor = prices[i] and 1 + agents.bonus(pool, id) or 1
    worths[i] = offer.rewards[i] * factor
    prices[i] = prices[i] and pool.policy.scales_prices and prices[i] * factor or prices[i]
  end
  return worths
end

function candidates.appraise(pool, offer, prices)
  local count, costs = #offer.campaigns, offer.costs
  actions.worths = pool.rules.agents == "campaigns" and with_bonuses(pool, offer, prices) or offer.rewards
  for i = 1, costs and count or 0 do
    local cost = costs[i] * 1e6 + 0.5 -- as `millionths`, without a call for each loser
    charges[i] = prices[i] and prices[i] * ((cost - cost % 1) / 1e6)
  end
  actions.count, actions.charges, actions.prices = count, costs and charges or prices, prices
  return actions
end

function candidates.obstacle(pool, offer, i, asked)
  local id = offer.campaigns[i]
  local obstacle, is_idle = quotes.obstacle(pool, id, cost_of(offer, i), asked)
  return obstacle, is_idle or obstacle and pool.policy.voids and accounts.find(pool, id).terms.budget == 0
end

function candidates.rank(pool, offer, i)
  local quote = pool.quotes[offer.campaigns[i]]
  return quote.position
end

function candidates.labels(pool, offer, i)
  local quote = pool.quotes[offer.campaigns[i]]
  return quote.exclusion ~= "" and { { name = quote.exclusion, campaign = offer.campaigns[i] } }
end

function candidates.describe(_, offer, i)
  return offer.campaigns[i], offer.rewards[i], cost_of(offer, i), actions.prices[i]
end

function candidates.take(pool, offer, i, weight, debits, gains)
  local id, reward = offer.campaigns[i], offer.rewards[i] * weight
  debits[#debits + 1] = Debit.list({ campaign = id, cost = cost_of(offer, i), reward = reward, day = 0 })
  if pool.rules.agents == "campaigns" then
    gains[#gains + 1] = { agent = id, utility = reward }
  end
  return reward
end

function candidates.sample(pool, offer, i, weight)
  local reward = offer.rewards[i] * weight
  if pool.rules.agents == "campaigns" then
    pool.policy.agents().observe(pool, offer.campaigns[i], reward, reward)
  end
  return reward, cost_of(offer, i), 1, i
end

function candidates.draws_on(_, i, index)
  return i == index
end

return candidates
