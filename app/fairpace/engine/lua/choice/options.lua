-- A request of options, each of which may draw on several campaigns. decision.lua says what a form provides.
local add_debit = require("choice/debit")
local agents = require("accounts/agents")
local candidates = require("choice/candidates")
local millionths = require("millionths")
local obstacles = require("choice/obstacles")
local rivals = require("choice/rivals")
local tuning = require("tuning")

---@class CanonicalRequest
---@field index_of number[] where each id stands among its `campaigns`
---@field actions Actions

local PLACE_OF_DEAL = { sponsorship = 1, guaranteed = 2, standard = 3, competitive = 4, house = 5 }

local options = { score = candidates.score }

-- Each campaign once. The request keeps where each stands in that list, and its costs become millionths.
function options.campaigns(request)
  local ids, index_of = {}, {}
  for _, option in ipairs(request.options) do
    for i, id in ipairs(option.campaigns) do
      option.costs[i] = millionths(option.costs[i])
      if not index_of[id] then
        ids[#ids + 1], index_of[id] = id, #ids + 1
      end
    end
  end
  request.campaigns, request.index_of = ids, index_of
  return ids
end

local function total_cost(option)
  local total = 0
  for i = 1, #option.costs do
    total = total + option.costs[i]
  end
  return total
end

-- The part of an option's reward that its ith campaign is credited with.
local function share_of(option, i, total)
  return total > 0 and option.costs[i] / total or 1 / #option.campaigns
end

-- What it gives to the agents that the pool knows.
local function gains_of(pool, option, weight, gains)
  if pool.rules.agents == "campaigns" and #option.agents == 0 then
    local total = total_cost(option)
    for i, id in ipairs(option.campaigns) do
      table.insert(gains, { agent = id, utility = option.reward * weight * share_of(option, i, total) })
    end
  end
  for i, id in ipairs(option.agents) do
    if agents.get(pool, id) then
      table.insert(gains, { agent = id, utility = option.utilities[i] * weight })
    end
  end
  return gains
end

local function is_known(request, option, prices)
  for i = 1, #option.campaigns do
    if not prices[request.index_of[option.campaigns[i]]] then
      return false
    end
  end
  return true
end

-- Returns the option's worth, and its shadow cost.
local function appraise(pool, request, number, prices)
  local option = request.options[number]
  local worth, shadow_cost = option.reward, 0
  local is_scaled = pool.rules.agents == "campaigns" and pool.policy.scales_prices
  if pool.rules.agents then
    for _, gain in ipairs(gains_of(pool, option, 1, {})) do
      worth = worth + agents.bonus(pool, gain.agent) * gain.utility
    end
  end
  for n, id in ipairs(option.campaigns) do
    local i, cost, factor = request.index_of[id], option.costs[n], is_scaled and 1 + agents.bonus(pool, id) or 1
    shadow_cost = shadow_cost + prices[i] * factor * (cost / 1e6)
  end
  return worth, shadow_cost
end

function options.appraise(pool, request, prices)
  local actions = { count = #request.options, worths = {}, shadow_costs = {}, unknown_agents = {} }
  request.actions = actions
  for i, option in ipairs(request.options) do
    actions.worths[i], actions.shadow_costs[i] = 0, false
    if is_known(request, option, prices) then
      actions.worths[i], actions.shadow_costs[i] = appraise(pool, request, i, prices)
    end
    for _, id in ipairs(option.agents) do
      if pool.rules.agents and not agents.get(pool, id) then
        table.insert(actions.unknown_agents, id)
      end
    end
    actions.are_joint = actions.are_joint or #option.campaigns > 1
    pool.work = pool.work + tuning.OPTION_WORK * (1 + #option.campaigns + #option.agents)
  end
  return actions
end

function options.obstacle(pool, request, i, asked)
  local option, found = request.options[i], nil
  if not asked and #option.campaigns > 1 then -- two of them may share a budget
    asked = {}
  end
  for n, id in ipairs(option.campaigns) do
    local obstacle, is_idle = obstacles.find(pool, id, option.costs[n], asked)
    if is_idle or obstacle == "budget_exhausted" and obstacles.has_no_budget(pool, id) then
      return obstacle, true
    end
    found = obstacle or found
  end
  return found, false
end

-- An option that draws on several campaigns goes by the one whose deal comes first.
function options.campaign_of(pool, request, i)
  local first, first_place = nil, math.huge
  for _, id in ipairs(request.options[i].campaigns) do
    local card = pool.cards[id]
    if PLACE_OF_DEAL[card.deal] < first_place then
      first, first_place = id, PLACE_OF_DEAL[card.deal]
    end
  end
  return first
end

-- By their order in the request, except that competitive campaigns take turns.
function options.rank(pool, request, i)
  local card = pool.rules.has_competitive and pool.cards[options.campaign_of(pool, request, i)]
  return card and card.deal == "competitive" and card.rank + i / (#request.options + 1) or i
end

function options.exclusions(pool, request, i)
  local option, exclusions = request.options[i], false
  for _, id in ipairs(option.campaigns) do
    exclusions = rivals.exclusions_of(pool, id, exclusions)
  end
  return exclusions
end

function options.describe(request, actions, i)
  local option = request.options[i]
  local cost = total_cost(option)
  return option.id, option.reward, cost, cost > 0 and actions.shadow_costs[i] / cost * 1e6 or 0
end

function options.take(pool, request, i, weight, debits, gains)
  local option = request.options[i]
  local reward, total = option.reward * weight, total_cost(option)
  for n, id in ipairs(option.campaigns) do
    add_debit(debits, id, option.costs[n], reward * share_of(option, n, total))
  end
  if pool.rules.agents then
    gains_of(pool, option, weight, gains)
  end
  return reward, option.id
end

return options
