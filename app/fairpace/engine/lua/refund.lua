-- Undoes a part of a decision: returns unused cost to the day that paid it, with its effect on prices and utility.
local accounts = require("accounts/accounts")
local agents = require("accounts/agents")
local former_receipts = require("pool/former_receipts")
local ledgers = require("books/ledger")
local pending = require("books/pending")
local postings = require("books/postings")
local returns = require("books/returns")
local totals = require("pool/totals")

-- The account, opened; or nil unless it was there for this decision. Another may have its id by now.
local function open_payer(pool, id, sequence)
  local account = id and accounts.find(pool, id)
  if account and account.terms.requests_before < sequence then
    return accounts.open(pool, id)
  end
end

-- Under event billing nothing was spent. What is still pending is freed, and the price goes back.
local function release(pool, account, debit, date, amount)
  local share = amount / debit.cost
  former_receipts.complete(debit, account)
  accounts.move_prices(pool, account, date, -share * debit.pending)
  pending.release(pool, account, debit, share)
end

-- A campaign that was deleted has no ledger to say what it is still owed. So the refund is made only if no credit can
-- have given it back already. Returns how much is refunded.
local function refund_without_campaign(pool, shared, shared_date, sequence, amount)
  if pool.tally.credit_request >= sequence then
    return 0
  elseif shared then
    postings.post_to_shared(pool, shared, { amount = -amount, shared_date = shared_date, sequence = sequence })
  end
  totals.spend(pool.tally, -amount)
  return amount
end

-- Which part of its day paid for a debit, for `returns.refund`. `shared` is the account that paid, unless that is gone.
local function rank_for(pool, debit, shared, shared_date)
  return function(posting)
    if (posting.shared or false) ~= (debit.shared or false) then
      return former_receipts.is_former(debit) and 3 -- an upgrade could only guess who had paid
    elseif not posting.shared then
      return 1
    elseif (postings.account_of(pool, posting.shared, posting.shared_life) or nil) == shared then
      return posting.shared_date == shared_date and 1 or 2
    end
  end
end

-- Returns how much of `amount` could not be refunded, because a credit had given it back already.
local function refund(pool, debit, sequence, amount, reward_lost)
  local campaign, shared = open_payer(pool, debit.campaign, sequence), open_payer(pool, debit.shared, sequence)
  local date = campaign and former_receipts.date(pool, campaign, debit.date)
  local shared_date = shared and former_receipts.date(pool, shared, debit.shared_date or 0)
  local refunded = amount
  if debit.pending then
    if shared and amount > 0 then
      release(pool, shared, debit, shared_date, amount)
    end
    if campaign and amount > 0 then
      release(pool, campaign, debit, date, amount)
    end
  elseif campaign then
    local day, rank_of = ledgers.day(pool, campaign, date), rank_for(pool, debit, shared, shared_date)
    local undoing = returns.refund(day, amount, sequence <= day.credit_request, rank_of)
    for _, posting in ipairs(undoing) do
      posting.sequence = sequence
    end
    refunded = -postings.post(pool, campaign, undoing)
  else
    refunded = refund_without_campaign(pool, shared, shared_date, sequence, amount)
  end
  if shared then
    accounts.keep(pool, shared)
  end
  if campaign then
    ledgers.add_reward(campaign, ledgers.day(pool, campaign, date), -debit.reward * reward_lost)
    accounts.keep(pool, campaign)
  end
  return amount - refunded
end

local function take_back_utility(pool, gains, sequence, share)
  for _, gain in ipairs(gains) do
    local campaign = pool.rules.agents == "campaigns" and accounts.find(pool, gain.agent)
    local was_there = pool.rules.agents == "named" or campaign and campaign.terms.requests_before < sequence
    if was_there and agents.get(pool, gain.agent) then
      agents.add_utility(pool, gain.agent, -gain.utility * share)
    end
  end
end

-- Takes a `Part` that has its final costs. Returns how much of its refund a credit had given back already.
return function(pool, part, sequence)
  local reward_lost = part.reward > 0 and 1 - part.final_reward / part.reward or 0
  local credited, repaid = 0, 0
  for i, debit in ipairs(part.debits) do
    local unused = debit.cost - part.final_costs[i]
    local given_back = refund(pool, debit, sequence, unused, reward_lost)
    credited, repaid = credited + given_back, repaid + (debit.pending and 0 or unused - given_back)
  end
  if not part.was_shown and part.final_reward == 0 then
    take_back_utility(pool, part.gains, sequence, 1)
  elseif pool.rules.agents == "campaigns" then -- their utility is their reward
    take_back_utility(pool, part.gains, sequence, reward_lost)
  end
  pool.tally.reward = math.max(pool.tally.reward - (part.reward - part.final_reward), 0)
  totals.earn(pool.tally, part.is_bid, -repaid, part.final_reward - part.reward)
  return credited
end
