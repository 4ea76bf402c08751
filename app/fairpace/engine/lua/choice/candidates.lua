-- A request of rewards by campaign. decision.lua says what a form of request provides.
local accounts = require("limits/accounts")
local contest = require("choice/contest")
local Debit = require("messages/Debit")
local limits = require("limits/limit")
local quotes = require("limits/quotes")

local millionths = limits.millionths

local candidates = {}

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

local function enter(pool, race, offer, i, price, score)
  local id, cost = offer.campaigns[i], cost_of(offer, i)
  local quote = pool.quotes[id]
  local obstacle, is_idle = quotes.obstacle(pool, quote, cost, cost)
  is_idle = is_idle or obstacle and race.voids and accounts.find(pool, id).terms.budget == 0
  contest.enter(race, i, quote.position, score, obstacle, is_idle)
  if race.rows then
    race.rows[#race.rows + 1] =
      { id = id, reward = offer.rewards[i], cost = cost, price = price, score = score, index = i, obstacle = obstacle }
  end
end

-- The best goes first. Unless something bars it, none of the rest needs a closer look.
function candidates.choose(pool, race, offer, survey)
  local ids, costs, prices = offer.campaigns, offer.costs, survey.prices
  local worths = pool.rules.agents == "campaigns" and with_bonuses(pool, offer, prices) or offer.rewards
  local best, best_score, second_score = nil, -math.huge, -math.huge
  for i = 1, #ids do
    local price = prices[i]
    local score = price and worths[i] - (costs and price * (millionths(costs[i]) / 1e6) or price)
    if score and score > second_score then
      if score > best_score then
        best, best_score, second_score = i, score, best_score
      else
        second_score = score
      end
    end
  end
  if best then
    enter(pool, race, offer, best, prices[best], best_score)
  end
  for i = 1, second_score >= race.least_of_note and #ids or 0 do
    local price = i ~= best and prices[i]
    local score = price and worths[i] - price * (cost_of(offer, i) / 1e6)
    if score and score >= race.least_of_note then
      enter(pool, race, offer, i, price, score)
    end
  end
  local i = contest.winner(race)
  return i and {
    reward = offer.rewards[i],
    debits = { Debit.list({ campaign = ids[i], cost = cost_of(offer, i), reward = offer.rewards[i] }) },
    gains = pool.rules.agents == "campaigns" and { { agent = ids[i], utility = offer.rewards[i] } },
  }
end

function candidates.sample(pool, offer, i)
  local reward = offer.rewards[i]
  if pool.rules.agents == "campaigns" then
    pool.policy.agents().observe(pool, offer.campaigns[i], reward, reward)
  end
  return reward, cost_of(offer, i)
end

return candidates
