-- Makes one winner pay: its campaign, and that campaign's shared budget.
local accounts = require("accounts/accounts")
local calibration = require("books/calibration")
local cards = require("accounts/cards")
local claims = require("choice/claims")
local ledgers = require("books/ledger")
local limits = require("limits/limit")
local pending = require("books/pending")
local totals = require("pool/totals")
local tuning = require("tuning")

local floor, min = math.floor, math.min

local function spend(pool, debit)
  if debit.shared then
    cards.add_win(pool, debit.shared, debit.cost, 0)
  end
  cards.add_win(pool, debit.campaign, debit.cost, debit.reward)
  totals.spend(pool.tally, debit.cost)
end

local function hold(pool, account, debit, reward)
  accounts.move_prices(pool, account, account.ledger.today.date, debit.pending)
  ledgers.add_wins(account, 0, 1, reward)
  pending.hold(pool, account, debit)
  accounts.keep(pool, account)
end

-- The cost is only a prediction. It is corrected by what charges have taught, and held as pending until they come.
local function expect(pool, debit, card)
  local campaign, line = accounts.open(pool, debit.campaign), card.budget
  local ratio = calibration.ratio(campaign)
  local believed_cost = min(debit.cost, tuning.OUTLIER * line.win_cost / ratio) -- more is likely a mistake
  debit.pending = min(floor(believed_cost * ratio + 0.5), math.max(limits.room(campaign.budget), 0))
  debit.predicted = floor(min(believed_cost, calibration.most_predicted(campaign)) + 0.5)
  debit.event_delay = campaign.terms.event_delay
  debit.lapses_at = pool.tally.now + debit.event_delay
  if debit.shared then
    hold(pool, accounts.open(pool, debit.shared), debit, 0)
  end
  hold(pool, campaign, debit, debit.reward)
end

local function note_cost(card, shared_card, debit)
  local yield = debit.is_bid and tuning.BID_STEP or debit.reward / debit.cost * 1e6
  cards.guess_scale(card, debit.cost, yield)
  if shared_card then
    cards.guess_scale(shared_card, debit.cost, yield)
  end
  card.least_cost = min(card.least_cost, debit.cost)
end

-- Takes a `Debit` with a campaign, a cost and a reward, and adds to it all that a settlement will need.
return function(pool, debit)
  local card = accounts.fresh_card(pool, debit.campaign)
  local shared_card = card.shared ~= "" and accounts.fresh_card(pool, card.shared)
  debit.date = card.date
  if shared_card then
    debit.shared, debit.shared_date = card.shared, shared_card.date
  end
  if card.deal == "competitive" then
    claims.go_last(pool.tally, card)
  end
  if debit.cost > 0 then
    note_cost(card, shared_card, debit)
  end
  if card.is_by_event == 1 then
    expect(pool, debit, card)
  else
    spend(pool, debit)
  end
  if pool.policy.on_win then
    pool.policy.on_win(pool, debit)
  end
end
