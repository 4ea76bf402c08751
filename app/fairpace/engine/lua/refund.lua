-- Undoes a part of a decision: returns unused cost to every limit that paid it, with its effect on prices and utility.
local accounts = require("limits/accounts")
local agents = require("prices/agents")
local books = require("limits/books")
local diary = require("limits/diary")
local Gain = require("messages/Gain")
local totals = require("pool/totals")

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
    local lost = math.min(debit.reward * reward_lost, campaign.reward)
    campaign.reward = campaign.reward - lost
    diary.take_back(pool, campaign, debit.day, returned, lost)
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

-- `part` is as settlement.lua has worked it out.
return function(pool, part, sequence)
  local reward_lost = part.reward > 0 and 1 - part.keeps / part.reward or 0
  for i, debit in ipairs(part.debits) do
    refund(pool, debit, sequence, debit.cost - part.finals[i], reward_lost)
  end
  local utility_lost = not part.was_shown and part.keeps == 0 and 1
    or pool.rules.agents == "campaigns" and reward_lost or 0
  take_back(pool, part.gains, sequence, utility_lost)
  pool.tally.reward = math.max(pool.tally.reward - (part.reward - part.keeps), 0)
end
