-- Settles one decision: returns the unused cost to every limit that paid it, and undoes its effect on prices.
local accounts = require("limits/accounts")
local agents = require("prices/agents")
local books = require("limits/books")
local Gain = require("messages/Gain")
local limits = require("limits/limit")
local pools = require("pool/pool")
local Receipt = require("messages/Receipt")
local receipts = require("pool/receipts")
local Refund = require("messages/Refund")
local Refusal = require("messages/Refusal")
local Settlement = require("messages/Settlement")
local totals = require("pool/totals")
local tuning = require("tuning")

local function refusal(code, number)
  return Refusal.write({ code = code, number = number })
end

-- The final cost of each debit, or nil and a refusal.
local function final_costs(debits, debited, cost)
  local finals = {}
  if type(cost) == "table" then
    for i, debit in ipairs(debits) do
      local given = cost[debit.campaign]
      finals[i], cost[debit.campaign] = given and limits.millionths(given) or debit.cost, nil
      if finals[i] > debit.cost then
        return nil, refusal("above_debit", debit.cost)
      end
    end
    return not next(cost) and finals, refusal("not_debited")
  end
  local total = limits.millionths(cost)
  if total > debited then
    return nil, refusal("above_debit", debited)
  elseif #debits > 1 and total > 0 and total < debited then
    return nil, refusal("several_debits", debited)
  end
  for i, debit in ipairs(debits) do
    finals[i] = math.min(total, debit.cost)
  end
  return finals
end

-- Whether the account was there for this decision. Another may have its id by now.
local function took_part(pool, id, sequence)
  local account = id and accounts.find(pool, id)
  return account and account.terms.born < sequence
end

-- Returns how much spend came back. Of an expected cost, only what has not lapsed is still held.
local function refund_account(pool, account, debit, amount, day, renewals)
  if not debit.pending then
    local in_period = not account.terms.period or (renewals or 0) == books.of(account).renewals
    return accounts.take_back(pool, account, amount, in_period, day == account.day.period)
  end
  local expected = amount > 0 and debit.pending * amount / debit.cost or 0
  for _, limit in ipairs(account.idleness and {} or account.limits) do
    pool.policy.adjust(pool, account, limit, -expected)
  end
  books.release(account, pool.tally.now < debit.lapses_at and expected or 0)
  return 0
end

-- The campaign may have left the shared budget that paid, and joined another.
local function refund(pool, debit, sequence, amount, reward_lost)
  local returned = debit.pending and 0 or amount
  if took_part(pool, debit.shared, sequence) then
    local shared = accounts.open(pool, debit.shared)
    refund_account(pool, shared, debit, amount, debit.shared_day, debit.shared_renewals)
    accounts.keep(pool, shared)
  end
  if took_part(pool, debit.campaign, sequence) then
    local campaign = accounts.open(pool, debit.campaign)
    returned = refund_account(pool, campaign, debit, amount, debit.day, debit.renewals)
    campaign.reward = math.max(campaign.reward - debit.reward * reward_lost, 0)
    accounts.keep(pool, campaign)
  end
  totals.spend(pool.tally, -returned)
end

local function take_back(pool, gains, sequence, share)
  for _, list in ipairs(gains) do
    local gain = Gain.read(list)
    if (pool.rules.agents == "named" or took_part(pool, gain.agent, sequence)) and agents.get(pool, gain.agent) then
      agents.credit(pool, gain.agent, -gain.utility * share)
    end
  end
end

-- Returns a `Refund` or a `Refusal`.
return function(pool, head, final)
  local tally, window = pool.tally, pool.rules.request_id_window
  local receipt = receipts.get(pool, head.request_id)
  if not receipt then
    return refusal("unknown_request", window)
  elseif receipt.settlement then
    local earlier = Settlement.read(receipt.settlement)
    return earlier.fingerprint == head.fingerprint and earlier.refund
      or refusal("already_settled", Refund.read(earlier.refund).cost)
  elseif pool.store_time - receipt.time > window then
    return refusal("too_late", window)
  end
  local answer, debits = receipt.answer, receipt.debits or {}
  local finals, refused = final_costs(debits, answer.cost, final.cost)
  if not finals then
    return refused
  elseif final.reward and final.reward > answer.reward then
    return refusal("above_reward", answer.reward)
  end

  local cost = 0
  for i = 1, #debits do
    cost = cost + finals[i]
  end
  local reward = final.reward or cost > 0 and answer.reward or 0
  local reward_lost = answer.reward > 0 and 1 - reward / answer.reward or 0
  pools.set_time(pool)
  pools.count_hours(pool)
  for i, debit in ipairs(debits) do
    refund(pool, debit, answer.sequence, debit.cost - finals[i], reward_lost)
  end
  local utility_lost = cost == 0 and reward == 0 and 1 or pool.rules.agents == "campaigns" and reward_lost or 0
  take_back(pool, receipt.gains or {}, answer.sequence, utility_lost)
  tally.reward, tally.settlements = math.max(tally.reward - (answer.reward - reward), 0), tally.settlements + 1

  local refunded = Refund.write({ cost = cost, refunded = answer.cost - cost, reward = reward })
  receipt.settlement =
    Settlement.write({ fingerprint = head.fingerprint, refund = refunded, number = tally.settlements })
  receipts.put(pool, head.request_id, Receipt.write(receipt))
  pool.work = pool.work + tuning.REQUEST_WORK
  return refunded
end
