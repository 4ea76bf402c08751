-- Changes to the books after the decision: charges, credits, refunds and reversals. Each comes down to a list of
-- `Entry`, which are posted to the campaign's ledger and to that of the shared budget that each names.
local accounts = require("accounts/accounts")
local ledgers = require("books/ledger")
local payments = require("books/payments")
local totals = require("pool/totals")
local tuning = require("tuning")

local entries = {}

-- The account, if it is still the one that had this id in that `life`.
function entries.account_of(pool, id, life)
  local account = id and accounts.find(pool, id)
  return account and account.terms.life == life and account
end

local function post_to(pool, account, day, amount, moves_prices)
  if moves_prices then
    accounts.move_prices(pool, account, day.date, amount, pool.policy.on_correction)
  end
  ledgers.add(account, day, amount, 0)
end

-- To an open shared budget.
function entries.post_to_shared(pool, shared, date, amount, moves_prices)
  local day = ledgers.day(pool, shared, date)
  post_to(pool, shared, day, math.max(amount, -day.spent), moves_prices)
end

-- To an open campaign, which the caller keeps. Returns the sum.
function entries.post(pool, campaign, list)
  -- Under event billing, expected costs have already moved the prices that a click would.
  local moves_prices = not campaign.terms.event_delay
  local opened, sum = {}, 0
  for _, entry in ipairs(list) do
    local day = ledgers.day(pool, campaign, entry.date)
    post_to(pool, campaign, day, entry.amount, moves_prices)
    if entry.shared then
      payments.add(day, entry.shared, entry.shared_life, entry.shared_date, entry.amount)
    end
    if entries.account_of(pool, entry.shared, entry.shared_life) then
      opened[entry.shared] = opened[entry.shared] or accounts.open(pool, entry.shared)
      entries.post_to_shared(pool, opened[entry.shared], entry.shared_date, entry.amount, moves_prices)
    end
    sum = sum + entry.amount
  end
  for _, shared in pairs(opened) do
    accounts.keep(pool, shared)
  end
  totals.spend(pool.tally, sum)
  pool.work = pool.work + #list * tuning.ENTRY_WORK
  return sum
end

-- Has reports show an entry on `shown_date`, though it changed the spend of its own.
function entries.show_on(pool, campaign, entry, shown_date)
  if entry.date ~= shown_date then
    local own, shown = ledgers.day(pool, campaign, entry.date), ledgers.day(pool, campaign, shown_date)
    own.report_offset = own.report_offset - entry.amount
    shown.report_offset = shown.report_offset + entry.amount
  end
end

return entries
