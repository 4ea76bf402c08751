-- Records a cost that is known only later, or a credit. It belongs to the day and the period in which it comes.
local accounts = require("limits/accounts")
local agents = require("prices/agents")
local Answer = require("messages/Answer")
local Billed = require("messages/Billed")
local books = require("limits/books")
local limits = require("limits/limit")
local pools = require("pool/pool")
local quotes = require("limits/quotes")
local Receipt = require("messages/Receipt")
local receipts = require("pool/receipts")
local Refusal = require("messages/Refusal")
local Settlement = require("messages/Settlement")
local totals = require("pool/totals")
local tuning = require("tuning")

local max, min = math.max, math.min

local function room_in(account)
  local budget, day = account.budget, account.day
  return max(min(budget.amount - books.billed(account, budget), day.amount - books.billed(account, day)), 0)
end

-- Returns what was billed. An expected cost has already moved the prices that a click would.
local function bill(pool, campaign, shared, cost)
  local billed = min(cost, room_in(campaign), shared and room_in(shared) or cost)
  local is_expected = campaign.terms.event_delay
  for _, account in ipairs({ campaign, shared or nil }) do
    books.make_room(account, billed)
    if is_expected then
      account.budget.spent, account.day.spent = account.budget.spent + billed, account.day.spent + billed
    else
      accounts.spend(pool, account, billed, billed, pool.policy.adjust)
    end
  end
  if is_expected and cost > 0 then
    books.count_charge(campaign, cost)
  end
  if billed < cost then
    books.of(campaign).unbilled = books.of(campaign).unbilled + (cost - billed)
  end
  return billed
end

-- Returns a `Billed` or a `Refusal`.
return function(pool, head, charge)
  local tally, earlier = pool.tally, receipts.get(pool, head.request_id)
  if earlier then
    return earlier.fingerprint == head.fingerprint and Settlement.read(earlier.settlement).refund
      or Refusal.write({ code = "charge_id_reused" })
  end
  local cost = charge.cost < 0 and -limits.millionths(-charge.cost) or limits.millionths(charge.cost)
  local found, quote = accounts.find(pool, charge.campaign), quotes.get(pool, charge.campaign)
  local spent = found and books.spent_here(found) + (quote and quote.tab_cost or 0)
  if not found then
    return Refusal.write({ code = "campaign_not_found" })
  elseif -cost > spent then
    return Refusal.write({ code = "above_spend", number = spent })
  end

  pools.set_time(pool)
  pools.count_hours(pool)
  local campaign = accounts.open(pool, charge.campaign)
  local shared, billed = campaign.terms.shared and accounts.open(pool, campaign.terms.shared), cost
  if cost >= 0 then
    billed = bill(pool, campaign, shared, cost)
  else
    for _, account in ipairs({ campaign, shared or nil }) do
      accounts.take_back(pool, account, -cost, true, true)
    end
  end
  if charge.reward then
    campaign.reward, tally.reward = campaign.reward + charge.reward, tally.reward + charge.reward
    if pool.rules.agents == "campaigns" then
      agents.credit(pool, campaign.id, charge.reward)
    end
  end
  if shared then
    accounts.keep(pool, shared)
  end
  accounts.keep(pool, campaign)
  totals.spend(tally, billed)

  -- Its receipt is that of a decision of nothing, settled at once.
  local answer = Billed.write({ billed = billed, unbilled = cost - billed })
  tally.settlements, pool.work = tally.settlements + 1, pool.work + tuning.REQUEST_WORK
  receipts.put(pool, head.request_id, Receipt.write({
    fingerprint = head.fingerprint, time = pool.store_time,
    answer = Answer.write({ sequence = 0, reward = 0, cost = 0 }),
    settlement = Settlement.write({ fingerprint = "", refund = answer, number = tally.settlements }),
  }))
  return answer
end
