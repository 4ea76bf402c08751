-- Scores a request of options. Returns the winning action, as decision.lua describes it.
local accounts = require("accounts")
local agents = require("agents")
local budgets = require("budgets")
local contest = require("contest")
local policy = require("policy")
local pool = require("pool")

local tally, millionths = pool.tally, budgets.millionths
local idleness_of, shortfall, quote, enter = budgets.idleness, budgets.shortfall, policy.quote, contest.enter
local reward_is_utility = policy.agents and agents.are_campaigns

-- An option as an action, or nil if it draws on an unknown campaign. Its reward is shared out by cost.
local function to_action(option, ignore)
  local id, reward, ids, costs, agent_ids, utilities = unpack(option)
  local action, known = { option = id, reward = reward, cost = 0, debits = {}, utilities = {} }, true
  accounts.load(ids)
  for i = 1, #ids do
    action.debits[i] = { accounts.get(ids[i]), millionths(costs[i]) }
    action.cost = action.cost + action.debits[i][2]
    if not action.debits[i][1] then
      known = false
      ignore(ids[i])
    end
  end
  for i, debit in ipairs(action.debits) do
    debit[3] = reward * (action.cost > 0 and debit[2] / action.cost or 1 / #ids)
    action.utilities[i] = reward_is_utility and #agent_ids == 0 and { ids[i], debit[3] } or nil
  end
  for i = 1, policy.agents and #agent_ids or 0 do
    if agents.get(agent_ids[i]) then
      action.utilities[#action.utilities + 1] = { agent_ids[i], utilities[i] }
    else
      ignore(agent_ids[i])
    end
  end
  pool.work = pool.work + 3 * (1 + #ids + #agent_ids)
  return known and action or nil
end

-- Returns the option's worth, what it is charged, what bars it, and whether that is an idle campaign.
local function appraise(action)
  local worth, charge, obstacle, asked_of_shared = action.reward, 0, nil, {}
  for _, debit in ipairs(action.debits) do
    local idleness = idleness_of(debit[1], tally.now) or debit[1].budget == 0 and debit[2] > 0 and "budget_exhausted"
    if idleness then
      return worth, charge, idleness, idleness
    end
  end
  for _, gain in ipairs(action.utilities) do
    worth = worth + agents.bonus(gain[1], action.reward, gain[2], policy.agents.quote)
  end
  for _, debit in ipairs(action.debits) do
    local campaign, cost = debit[1], debit[2]
    local shared = campaign.terms.shared or campaign
    asked_of_shared[shared] = (asked_of_shared[shared] or 0) + cost
    local price, held = quote(campaign, cost > 0 and worth * cost / action.cost or 0, cost)
    charge = charge + price * (cost / 1e6)
    obstacle = shortfall(campaign, cost, asked_of_shared[shared]) or obstacle or held
  end
  return worth, charge, obstacle
end

return function(race, options, ignore)
  local entered = {}
  for i, option in ipairs(options) do
    local action = to_action(option, ignore)
    if action then
      local worth, charge, obstacle, idleness = appraise(action)
      entered[i] = action
      enter(race, i, i, worth - charge, obstacle, idleness)
      if race.rows then
        local price = action.cost > 0 and charge / action.cost * 1e6 or 0
        race.rows[#race.rows + 1] = { action.option, action.reward, action.cost, price, worth - charge, obstacle or i }
      end
    end
  end
  return entered[contest.result(race) or 0]
end
