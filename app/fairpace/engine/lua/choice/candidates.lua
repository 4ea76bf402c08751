-- A request of rewards by campaign. Each candidate is an action. decision.lua says what a form of request provides.
local add_debit = require("choice/debit")
local millionths = require("millionths")
local obstacles = require("choice/obstacles")
local rivals = require("choice/rivals")
local scratch = require("scratch")

local candidates = {}

local function cost_of(request, i)
  return request.costs and millionths(request.costs[i]) or 1e6
end

function candidates.campaigns(request)
  return request.campaigns
end

-- Where reward is utility, an agent's price multiplies what its campaign's offers are worth.
local function with_bonuses(pool, request, prices)
  local agents, worths = require("accounts/agents"), {}
  for i, id in ipairs(request.campaigns) do
    local factor = prices[i] and 1 + agents.bonus(pool, id) or 1
    worths[i] = request.rewards[i] * factor
    if prices[i] and pool.policy.scales_prices then
      prices[i] = prices[i] * factor
    end
  end
  return worths
end

function candidates.appraise(pool, request, prices)
  local actions = scratch.actions
  actions.count, actions.prices = #request.campaigns, prices
  actions.worths = pool.rules.agents == "campaigns" and with_bonuses(pool, request, prices) or request.rewards
  actions.shadow_costs = prices -- if every cost is 1
  if request.costs then
    actions.shadow_costs = scratch.shadow_costs
    for i = 1, actions.count do
      actions.shadow_costs[i] = prices[i] and prices[i] * (cost_of(request, i) / 1e6)
    end
  end
  return actions
end

-- A campaign with no budget is idle, and never the best action.
function candidates.obstacle(pool, request, i, asked)
  local id = request.campaigns[i]
  local obstacle, is_idle = obstacles.find(pool, id, cost_of(request, i), asked)
  if obstacle and not is_idle and pool.policy.chooses_before_limits then
    is_idle = obstacles.has_no_budget(pool, id)
  end
  return obstacle, is_idle
end

function candidates.rank(pool, request, i)
  local card = pool.cards[request.campaigns[i]]
  return card.rank
end

function candidates.score(actions, i, weight)
  return weight * actions.worths[i] - actions.shadow_costs[i]
end

function candidates.campaign_of(_, request, i)
  return request.campaigns[i]
end

function candidates.exclusions(pool, request, i)
  return rivals.exclusions_of(pool, request.campaigns[i])
end

function candidates.describe(request, actions, i)
  return request.campaigns[i], request.rewards[i], cost_of(request, i), actions.prices[i]
end

function candidates.take(pool, request, i, weight, debits, gains)
  local id, reward = request.campaigns[i], request.rewards[i] * weight
  add_debit(debits, id, cost_of(request, i), reward)
  if pool.rules.agents == "campaigns" then
    gains[#gains + 1] = { agent = id, utility = reward }
  end
  return reward
end

return candidates
