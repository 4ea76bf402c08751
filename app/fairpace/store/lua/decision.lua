-- Decides one request: choose, debit, move prices. It changes only this call's copies; the script writes them.
-- The answer is { sequence, campaign, reward, cost, reason, ignored, explanation, option, costs }, with trailing
-- fields left off when there are none.
-- An action is { reward, option, debits = { { campaign, cost, reward }... }, utilities = { { agent, utility }... } }.
-- Modules that most calls do not need are required where they are used, since every call loads its own.
local accounts = require("accounts")
local best_candidate = require("candidates")
local budgets = require("budgets")
local contest = require("contest")
local policy = require("policy")
local pool = require("pool")

local tally = pool.tally
local REQUEST_WORK = 8

local ignored
local function ignore(id)
  ignored = ignored or {}
  ignored[#ignored + 1] = id
  tally.ignored = tally.ignored + 1
end

-- Returns the total cost, and the debits as a settlement will need them.
local function take(action)
  local total, debits = 0, {}
  for i, debit in ipairs(action.debits) do
    local campaign, cost, reward = debit[1], debit[2], debit[3]
    policy.charge(campaign, cost)
    budgets.debit(campaign, cost, reward)
    total, debits[i] = total + cost, { campaign.id, cost, reward, campaign.day_ends, campaign.terms.shared }
  end
  for i = 1, action.utilities and #action.utilities or 0 do
    local agent, utility = require("agents").get(action.utilities[i][1]), action.utilities[i][2]
    agent.utility = agent.utility + utility
    policy.agents.credit(agent, utility)
  end
  tally.served, tally.reward, tally.spent = tally.served + 1, tally.reward + action.reward, tally.spent + total
  return total, debits
end

-- `offer` is the list that model/offers.py describes. Returns the answer, the debits and the utilities.
return function(offer, explain)
  local ids, rewards, costs, options, at, unoffered = unpack(offer, 1, 6)
  pool.set_time(at)
  tally.first_time = tally.first_time or tally.now
  policy.begin()

  ignored = false
  local race = contest.new(explain)
  local action
  if options then
    action = require("options")(race, options, ignore)
  else
    action = best_candidate(race, ids, rewards, costs, ignore)
  end
  for i = 1, unoffered and #unoffered or 0 do
    if not accounts.get(unoffered[i]) then
      ignore(unoffered[i])
    end
  end

  local answer, debits = { tally.requests + 1, false, 0, 0 }, false
  if action then
    answer[3], answer[4], debits = action.reward, take(action)
    answer[2] = #debits == 1 and debits[1][1]
  else
    local _, reason = contest.result(race)
    answer[5], tally.unserved[reason] = reason, (tally.unserved[reason] or 0) + 1
  end
  if ignored or explain or options then
    answer[5], answer[6], answer[7] = answer[5] or false, ignored, contest.explanation(race)
    answer[8], answer[9] = action and action.option or false, options and debits or false
  end

  policy.finish()
  if policy.agents then
    policy.agents.finish()
  end
  tally.requests, pool.work = tally.requests + 1, pool.work + REQUEST_WORK
  return answer, debits, action and action.utilities or false
end
