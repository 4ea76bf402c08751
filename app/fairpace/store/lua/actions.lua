-- Scores the actions of a request, in either of its forms, and describes the winner:
--   { reward, option, debits = { { campaign, cost, reward } ... }, utilities = { { agent id, utility } ... } }
local accounts = require("accounts")
local agents = require("agents")
local budgets = require("budgets")
local contest = require("contest")
local policy = require("policy")
local pool = require("pool")

local by_id, tally = accounts.by_id, pool.tally
local idleness_of, shortfall, quote, enter = budgets.idleness, budgets.shortfall, policy.quote, contest.enter
local reward_is_utility = policy.agents and agents.are_campaigns

local actions = {}

local function millionths(amount)
  return math.floor(amount * 1e6 + 0.5)
end
actions.millionths = millionths

-- What an agent's utility adds to a reward.
local function bonus(id, reward, utility)
  return agents.counts(id) and -policy.agents.quote(agents.get(id), reward, utility) * utility or 0
end

function actions.best_campaign(race, ids, rewards, costs, ignore)
  accounts.load(ids)
  for i = 1, #ids do
    local campaign, reward, cost = by_id[ids[i]], rewards[i], costs and millionths(costs[i]) or 1e6
    if campaign then
      local idleness, worth, price, obstacle = idleness_of(campaign, tally.now), reward, campaign.price, nil
      if not idleness then
        worth = reward_is_utility and reward + bonus(campaign.id, reward, reward) or reward
        price, obstacle = quote(campaign, worth, cost)
        obstacle = shortfall(campaign, cost, cost) or obstacle
      end
      local score = worth - price * (cost / 1e6)
      enter(race, i, campaign.position, score, idleness, obstacle)
      if race.entries then
        race.entries[#race.entries + 1] = {
          index = i, id = ids[i], reward = reward, cost = cost, price = price, score = score, barred = idleness or obstacle,
        }
      end
    else
      ignore(ids[i])
    end
  end
  pool.work = pool.work + 2 * #ids
  local i = contest.result(race)
  return i and {
    reward = rewards[i],
    debits = { { by_id[ids[i]], costs and millionths(costs[i]) or 1e6, rewards[i] } },
    utilities = reward_is_utility and { { ids[i], rewards[i] } },
  }
end

-- An option as an action, or nil if it draws on an unknown campaign. Its reward is shared out by cost.
local function to_action(option, ignore)
  local id, reward, ids, costs, agent_ids, utilities = unpack(option)
  local action, known = { option = id, reward = reward, cost = 0, debits = {}, utilities = {} }, true
  accounts.load(ids)
  for i = 1, #ids do
    action.debits[i] = { by_id[ids[i]], millionths(costs[i]) }
    action.cost = action.cost + action.debits[i][2]
    if not by_id[ids[i]] then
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

-- Returns the option's worth, what it is charged, and what bars it.
local function appraise(action)
  local worth, charge, obstacle, asked_of_shared = action.reward, 0, nil, {}
  for _, debit in ipairs(action.debits) do
    local idleness = idleness_of(debit[1], tally.now)
    if idleness then
      return worth, charge, idleness
    end
  end
  for _, gain in ipairs(action.utilities) do
    worth = worth + bonus(gain[1], action.reward, gain[2])
  end
  for _, debit in ipairs(action.debits) do
    local campaign, cost = debit[1], debit[2]
    local shared = campaign.terms.shared or campaign
    asked_of_shared[shared] = (asked_of_shared[shared] or 0) + cost
    local price, held = quote(campaign, cost > 0 and worth * cost / action.cost or 0, cost)
    charge, obstacle = charge + price * (cost / 1e6), shortfall(campaign, cost, asked_of_shared[shared]) or obstacle or held
  end
  return worth, charge, nil, obstacle
end

function actions.best_option(race, options, ignore)
  local entered = {}
  for i, option in ipairs(options) do
    local action = to_action(option, ignore)
    if action then
      local worth, charge, idleness, obstacle = appraise(action)
      entered[i] = action
      enter(race, i, i, worth - charge, idleness, obstacle)
      if race.entries then
        race.entries[#race.entries + 1] = {
          index = i, id = action.option, reward = action.reward, cost = action.cost, score = worth - charge,
          price = action.cost > 0 and charge / action.cost * 1e6 or 0, barred = idleness or obstacle,
        }
      end
    end
  end
  return entered[contest.result(race) or 0]
end

return actions
