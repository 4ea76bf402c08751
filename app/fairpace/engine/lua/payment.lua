-- Debits one winner: its campaign, and that campaign's shared budget.
local accounts = require("limits/accounts")
local books = require("limits/books")
local Debit = require("messages/Debit")
local learn = require("prices/lesson")
local limits = require("limits/limit")
local tab = require("limits/tab")
local totals = require("pool/totals")

local function debit_account(pool, account, cost, lapses_at)
  accounts.spend(pool, account, cost, cost, pool.policy.charge)
  if lapses_at then
    books.hold(account, cost, lapses_at)
  end
  account.wins = account.wins + 1
  accounts.keep(pool, account)
end

-- For a win that its tab cannot take. Returns the account, the cost to debit, and when that lapses if only expected.
local function open_winner(pool, id, cost, reward)
  local campaign = accounts.open(pool, id)
  if campaign.offers.total == 0 then -- it has no step yet
    learn(pool, campaign, reward, cost, 1, 0, 1)
  end
  campaign.reward = campaign.reward + reward
  if not campaign.terms.event_delay then
    return campaign, cost
  end
  cost = math.min(math.floor(cost * books.charge_ratio(campaign) + 0.5), limits.left(campaign.budget))
  return campaign, cost, pool.tally.now + campaign.terms.event_delay
end

-- Takes a `Debit` of a campaign, a cost and a reward. Returns it with all that a settlement will need.
-- It comes with a `day` of 0, so that most are completed in place and no list is made or grown.
return function(pool, debit)
  local id, cost, reward = debit.campaign, debit.cost, debit.reward
  local quote, campaign, held, lapses_at = pool.quotes[id], nil, cost, nil
  if not tab.add(pool, id, quote, cost, reward) then
    campaign, held, lapses_at = open_winner(pool, id, cost, reward)
  end
  local shared = quote.shared
  local shared_quote = shared ~= "" and pool.quotes[shared]
  if shared_quote and (lapses_at or not tab.add(pool, shared, shared_quote, held, 0)) then
    debit_account(pool, accounts.open(pool, shared), held, lapses_at)
  end
  if campaign then
    debit_account(pool, campaign, held, lapses_at)
  end
  if not lapses_at then
    totals.spend(pool.tally, cost)
  end
  if not (shared_quote or lapses_at or quote.renewals > 0) then
    debit.day = quote.day
    return debit
  end
  return Debit.list({
    campaign = id, cost = cost, reward = reward, day = quote.day, renewals = quote.renewals,
    shared = shared_quote and shared, shared_day = shared_quote and shared_quote.day,
    shared_renewals = shared_quote and shared_quote.renewals,
    pending = lapses_at and held or false, lapses_at = lapses_at or false,
  })
end
