-- Scores a request of rewards by campaign. Returns the winning action, as decision.lua describes it.
local accounts = require("accounts")
local budgets = require("budgets")
local contest = require("contest")
local policy = require("policy")
local pool = require("pool")

local tally, opened, millionths = pool.tally, accounts.opened, budgets.millionths
local idleness_of, shortfall, quote, enter = budgets.idleness, budgets.shortfall, policy.quote, contest.enter
local agents = policy.agents and require("agents")
local reward_is_utility = agents and agents.are_campaigns
local glance = not reward_is_utility and policy.glance

local QUOTE_WORK = 3

local function enter_campaign(race, index, ids, rewards, costs)
  local campaign, reward, cost = accounts.get(ids[index]), rewards[index], costs and millionths(costs[index]) or 1e6
  local idleness, worth, price, held = idleness_of(campaign, tally.now), reward, 0, nil
  if not idleness then
    if reward_is_utility then
      worth = reward + agents.bonus(campaign.id, reward, reward, policy.agents.quote)
    end
    price, held = quote(campaign, worth, cost)
  end
  pool.work = pool.work + QUOTE_WORK
  local score = worth - price * (cost / 1e6)
  if score >= race.least_of_note then
    local obstacle = idleness or shortfall(campaign, cost, cost) or held
    enter(race, index, campaign.position, score, obstacle, idleness or campaign.budget == 0)
    if race.rows then
      race.rows[#race.rows + 1] = { campaign.id, reward, cost, price, score, obstacle or index }
    end
  end
end

-- Candidates whose price can be told at a glance wait, and then the best goes first: the rest seldom need opening.
local glanced_scores = {}
return function(race, ids, rewards, costs, ignore)
  local best, best_score = nil, -math.huge
  accounts.load(ids)
  for i = 1, #ids do
    local campaign = opened[ids[i]] or accounts.preview(ids[i])
    local price = campaign and glance and glance(campaign)
    local score = price and rewards[i] - price * (costs and millionths(costs[i]) / 1e6 or 1)
    glanced_scores[i] = score
    if not campaign then
      ignore(ids[i])
    elseif not score then
      enter_campaign(race, i, ids, rewards, costs)
    elseif score > best_score then
      best, best_score = i, score
    end
  end
  if best and best_score >= race.least_of_note then
    enter_campaign(race, best, ids, rewards, costs)
    for i = 1, #ids do
      if i ~= best and glanced_scores[i] and glanced_scores[i] >= race.least_of_note then
        enter_campaign(race, i, ids, rewards, costs)
      end
    end
  end
  pool.work = pool.work + #ids
  local i = contest.result(race)
  return i and {
    reward = rewards[i],
    debits = { { opened[ids[i]], costs and millionths(costs[i]) or 1e6, rewards[i] } },
    utilities = reward_is_utility and { { ids[i], rewards[i] } },
  }
end
