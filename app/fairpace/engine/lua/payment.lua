-- Makes one winner pay: its campaign, and that campaign's shared budget.
local accounts = require("accounts/accounts")
local calibration = require("books/calibration")
local claims = require("accounts/claims")
local learn = require("prices/sample")
local ledgers = require("books/ledger")
local limits = require("accounts/limit")
local pending = require("books/pending")
local tabs = require("accounts/tab")
local totals = require("pool/totals")
local tuning = require("tuning")

local floor, min = math.floor, math.min

-- A campaign whose offers have all gone uncounted has no step yet, so it learns from this one.
local function open_winner(pool, debit)
  local campaign = accounts.open(pool, debit.campaign)
  if campaign.offers.total == 0 then
    accounts.count_offers(pool, debit.campaign, 1)
    if debit.shared then
      accounts.count_offers(pool, debit.shared, 1)
    end
    local sample = { reward = not debit.is_bid and debit.reward, cost = debit.cost }
    learn(pool, campaign, sample, 1, debit.shared and 1)
  end
  return campaign
end

-- Books a win on an open account. Its prices move by `priced_cost`, and it spends `cost`.
local function book(pool, account, priced_cost, cost, reward)
  accounts.move_prices(pool, account, account.ledger.today.date, priced_cost, pool.policy.on_win)
  ledgers.add_wins(account, cost, 1, reward)
end

-- The cost is spent at once: on each account's tab if that can take it, and else on the opened account.
local function spend(pool, debit)
  local cost = debit.cost
  if debit.shared and not tabs.add_win(pool, debit.shared, cost, 0) then
    local shared = accounts.open(pool, debit.shared)
    book(pool, shared, cost, cost, 0)
    accounts.keep(pool, shared)
  end
  if not tabs.add_win(pool, debit.campaign, cost, debit.reward) then
    local campaign = open_winner(pool, debit)
    book(pool, campaign, cost, cost, debit.reward)
    accounts.keep(pool, campaign)
  end
  totals.spend(pool.tally, cost)
end

local function hold(pool, account, debit, reward)
  book(pool, account, debit.pending, 0, reward)
  pending.hold(pool, account, debit)
  accounts.keep(pool, account)
end

-- The cost is only a prediction. It is corrected by what charges have taught, and held as pending until they come.
local function expect(pool, debit)
  local campaign = open_winner(pool, debit)
  local believed_cost = debit.cost
  if campaign.offers.samples > 0 then -- one far above the usual is more likely a mistake
    believed_cost = min(believed_cost, tuning.OUTLIER * campaign.offers.cost)
  end
  local corrected_cost = floor(believed_cost * calibration.ratio(campaign) + 0.5)
  debit.pending = min(corrected_cost, math.max(limits.room(campaign.budget), 0))
  debit.predicted = floor(min(believed_cost, calibration.most_predicted(campaign)) + 0.5)
  debit.event_delay = campaign.terms.event_delay
  debit.lapses_at = pool.tally.now + debit.event_delay
  if debit.shared then
    hold(pool, accounts.open(pool, debit.shared), debit, 0)
  end
  hold(pool, campaign, debit, debit.reward)
end

-- Takes a `Debit` with a campaign, a cost and a reward, and adds to it all that a settlement will need.
return function(pool, debit)
  local quote = pool.quotes[debit.campaign]
  debit.date = quote.date
  if quote.shared ~= "" then
    local shared_quote = pool.quotes[quote.shared]
    debit.shared, debit.shared_date = quote.shared, shared_quote.date
  end
  if quote.deal == "competitive" then
    claims.go_last(pool.tally, quote)
  end
  if quote.billing == "event" then
    expect(pool, debit)
  else
    spend(pool, debit)
  end
end
