-- A request of options, each of which may draw on several campaigns. decision.lua says what a form provides.
local accounts = require("limits/accounts")
local agents = require("prices/agents")
local contest = require("choice/contest")
local Debit = require("messages/Debit")
local limits = require("limits/limit")
local OfferedOption = require("messages/OfferedOption")
local quotes = require("limits/quotes")

local options = {}

-- Each campaign once. The offer keeps where each stands in that list.
function options.campaigns(offer)
  local ids, index_of = {}, {}
  for n, list in ipairs(offer.options) do
    offer.options[n] = OfferedOption.read(list)
    for _, id in ipairs(offer.options[n].campaigns) do
      if not index_of[id] then
        ids[#ids + 1], index_of[id] = id, #ids + 1
      end
    end
  end
  offer.campaigns, offer.index_of = ids, index_of
  return ids
end

-- An option as an action, or nil if it draws on an unknown campaign. Its reward is shared out by cost.
local function to_action(pool, race, offer, survey, option)
  local action, is_known = { option = option.id, reward = option.reward, cost = 0, debits = {}, gains = {} }, true
  for i, id in ipairs(option.campaigns) do
    local cost = limits.millionths(option.costs[i])
    action.debits[i] = Debit.list({ campaign = id, cost = cost, reward = 0 })
    action.cost, is_known = action.cost + cost, is_known and survey.prices[offer.index_of[id]]
  end
  for i, debit in ipairs(action.debits) do
    debit.reward = option.reward * (action.cost > 0 and debit.cost / action.cost or 1 / #action.debits)
    if pool.rules.agents == "campaigns" and #option.agents == 0 then
      action.gains[i] = { agent = debit.campaign, utility = debit.reward }
    end
  end
  for i, id in ipairs(pool.rules.agents and option.agents or {}) do
    if agents.get(pool, id) then
      action.gains[#action.gains + 1] = { agent = id, utility = option.utilities[i] }
    else
      race.unknown_agents[#race.unknown_agents + 1] = id
    end
  end
  pool.work = pool.work + 4 * (1 + #option.campaigns + #option.agents)
  return is_known and action or nil
end

-- What bars the option, if anything; and whether it is a campaign that is not running or has no budget at all.
local function obstacle_of(pool, action)
  local found, asked_of_shared = nil, {}
  for _, debit in ipairs(action.debits) do
    local quote = pool.quotes[debit.campaign]
    asked_of_shared[quote.shared] = (asked_of_shared[quote.shared] or 0) + debit.cost
    local obstacle, is_idle = quotes.obstacle(pool, quote, debit.cost, asked_of_shared[quote.shared])
    if is_idle or obstacle == "budget_exhausted" and accounts.find(pool, debit.campaign).terms.budget == 0 then
      return obstacle, true
    end
    found = obstacle or found
  end
  return found, false
end

-- Returns the option's worth, and what it is charged. Notes each campaign's best offer, for samples.
local function appraise(pool, offer, survey, action)
  local worth, charge = action.reward, 0
  local is_scaled = pool.rules.agents == "campaigns" and pool.policy.scales_prices
  for _, gain in ipairs(action.gains) do
    worth = worth + agents.bonus(pool, gain.agent) * gain.utility
  end
  for _, debit in ipairs(action.debits) do
    local i, cost = offer.index_of[debit.campaign], debit.cost
    local factor = is_scaled and 1 + agents.bonus(pool, debit.campaign) or 1
    charge = charge + survey.prices[i] * factor * (cost / 1e6)
    local per_cost, best = cost > 0 and worth / action.cost / factor or 0, offer.best[i]
    if not best or per_cost > best.per_cost then
      offer.best[i] = { per_cost = per_cost, cost = cost }
    end
  end
  return worth, charge
end

function options.choose(pool, race, offer, survey)
  local actions = {}
  offer.best, offer.actions, race.unknown_agents = {}, actions, {}
  for i, option in ipairs(offer.options) do
    local action = to_action(pool, race, offer, survey, option)
    actions[i] = action or false
    if action then
      local worth, charge = appraise(pool, offer, survey, action)
      local obstacle, is_idle = obstacle_of(pool, action)
      contest.enter(race, i, i, worth - charge, obstacle, is_idle)
      if race.rows then
        race.rows[#race.rows + 1] = {
          id = action.option, reward = action.reward, cost = action.cost, score = worth - charge,
          price = action.cost > 0 and charge / action.cost * 1e6 or 0, index = i, obstacle = obstacle,
        }
      end
    end
  end
  return actions[contest.winner(race) or 0]
end

function options.sample(_, offer, i)
  local best = offer.best[i]
  return best and best.per_cost * best.cost or 0, best and best.cost or 0
end

function options.observe_agents(pool, offer)
  for _, action in ipairs(offer.actions) do
    for _, gain in ipairs(action and action.gains or {}) do
      pool.policy.agents().observe(pool, gain.agent, action.reward, gain.utility)
    end
  end
end

return options
