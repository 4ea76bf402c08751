-- Settles one decision: returns the unused cost to every budget that paid it, and undoes its effect on prices.
-- The answer is { cost, refunded, reward }, or { error code, the amount that was in the way }.
local accounts = require("accounts")
local agents = require("agents")
local budgets = require("budgets")
local policy = require("policy")
local pool = require("pool")
local receipts = require("receipts")

local tally = pool.tally
local SETTLEMENT_WORK = 10

-- The final cost of each debit, or nil and an error.
local function final_costs(debits, debited, cost)
  local finals = {}
  if type(cost) == "table" then
    for i, debit in ipairs(debits) do
      finals[i], cost[debit[1]] = cost[debit[1]] and budgets.millionths(cost[debit[1]]) or debit[2], nil
      if finals[i] > debit[2] then
        return nil, { "above_debit", debit[2] }
      end
    end
    return not next(cost) and finals, { "not_debited", 0 }
  end
  local total = budgets.millionths(cost)
  if total > debited then
    return nil, { "above_debit", debited }
  elseif #debits > 1 and total > 0 and total < debited then
    return nil, { "several_debits", debited }
  end
  for i, debit in ipairs(debits) do
    finals[i] = math.min(total, debit[2])
  end
  return finals
end

-- False if it was deleted since, even if another campaign now has its id.
local function campaign_of(id, sequence)
  local campaign = accounts.get(id)
  return campaign and (campaign.terms.born or 0) < sequence and campaign
end

local function refund(debit, sequence, amount, reward_lost)
  local id, _, reward, day_ends, shared_id = unpack(debit)
  local campaign, shared = campaign_of(id, sequence), shared_id and accounts.get(shared_id)
  if campaign then
    policy.refund(campaign, amount)
    budgets.spend(campaign, -amount)
    campaign.reward = math.max(campaign.reward - reward * reward_lost, 0)
    budgets.roll_day(campaign)
    if campaign.day_ends == day_ends then
      policy.refund_day(campaign, amount)
      campaign.spent_today = campaign.spent_today - amount
    end
  end
  if shared and (shared.terms.born or 0) < sequence then
    policy.refund(shared, amount)
    budgets.spend(shared, -amount)
  end
  pool.work = pool.work + SETTLEMENT_WORK
end

local function take_back(utilities, sequence, share)
  for _, gain in ipairs(utilities) do
    local agent = (not agents.are_campaigns or campaign_of(gain[1], sequence)) and agents.get(gain[1])
    if agent then
      agent.utility = math.max(agent.utility - gain[2] * share, 0)
      policy.agents.credit(agent, -gain[2] * share)
    end
  end
end

-- `terms` is { cost, final reward or nil }.
return function(request_id, fingerprint, terms)
  local receipt = receipts.get(request_id)
  if not receipt then
    return { "unknown_request", pool.rules.request_id_window }
  end
  local earlier = receipt[receipts.SETTLEMENT]
  if earlier then
    return earlier[1] == fingerprint and earlier[2] or { "already_settled", earlier[2][1] }
  elseif pool.store_time - receipt[receipts.TIME] > pool.rules.request_id_window then
    return { "too_late", pool.rules.request_id_window }
  end
  local sequence, _, reward, debited = unpack(receipt[receipts.ANSWER])
  local debits = receipt[receipts.DEBITS] or {}
  local finals, refusal = final_costs(debits, debited, terms[1])
  if not finals then
    return refusal
  elseif terms[2] and terms[2] > reward then
    return { "above_reward", reward }
  end

  local cost = 0
  for i = 1, #debits do
    cost = cost + finals[i]
  end
  local final_reward = terms[2] or cost > 0 and reward or 0
  local reward_lost = reward > 0 and 1 - final_reward / reward or 0
  pool.set_time()
  for i, debit in ipairs(debits) do
    refund(debit, sequence, debit[2] - finals[i], reward_lost)
  end
  local unrendered = cost == 0 and final_reward == 0
  take_back(receipt[receipts.UTILITIES] or {}, sequence, unrendered and 1 or agents.are_campaigns and reward_lost or 0)
  tally.spent, tally.reward = tally.spent - (debited - cost), math.max(tally.reward - (reward - final_reward), 0)

  local answer = { cost, debited - cost, final_reward }
  receipt[receipts.SETTLEMENT] = { fingerprint, answer }
  receipts.put(request_id, receipt)
  return answer
end
