-- Changes to the books after the decision: charges, credits, refunds and reversals. Each comes down to a list of
-- `Posting`, which are posted to the campaign's ledger and to that of the shared budget that each names.
local accounts = require("accounts/accounts")
local bills = require("books/bills")
local ledgers = require("books/ledger")
local shared_parts = require("books/shared_parts")
local subtotals = require("books/subtotals")
local totals = require("pool/totals")
local tuning = require("tuning")

local postings = {}

-- The account, if it is still the one that had this id in that `life`.
function postings.account_of(pool, id, life)
  local account = id and accounts.find(pool, id)
  return account and account.terms.life == life and account
end

-- Posts to the day `date` of an open account, and returns that day. A day never goes below 0.
local function post_to(pool, account, date, posting, moves_prices)
  local day = ledgers.day(pool, account, date)
  local amount = math.max(posting.amount, -day.spent)
  if moves_prices then
    accounts.move_prices(pool, account, day.date, amount)
  end
  ledgers.add(account, day, amount, 0)
  subtotals.post(day, posting, amount)
  if posting.shown_date then
    local shown_day = ledgers.day(pool, account, posting.shown_date)
    day.report_offset = day.report_offset - amount
    shown_day.report_offset = shown_day.report_offset + amount
  end
  return day
end

-- For a posting whose campaign is gone. The shared budget is open, and the caller keeps it.
function postings.post_to_shared(pool, shared, posting)
  post_to(pool, shared, posting.shared_date, posting, true)
end

-- To an open campaign, which the caller keeps. Returns the sum. `is_credit` for a credit, or for its reversal.
function postings.post(pool, campaign, list, is_credit)
  -- Under event billing, expected costs have already moved the prices that a click would.
  local moves_prices = not campaign.terms.event_delay
  local opened, sum = {}, 0
  for _, posting in ipairs(list) do
    local day = post_to(pool, campaign, posting.date, posting, moves_prices)
    if posting.shared then
      shared_parts.add(day, posting.shared, posting.shared_life, posting.shared_date, posting.amount)
      local bill = bills.of(ledgers.day(pool, campaign, posting.shown_date or posting.date), posting.shared)
      bill.spent = bill.spent + posting.amount
    end
    if postings.account_of(pool, posting.shared, posting.shared_life) then
      opened[posting.shared] = opened[posting.shared] or accounts.open(pool, posting.shared)
      local shared = opened[posting.shared]
      local ledger, spent_before = shared.ledger, shared.ledger.spent
      post_to(pool, shared, posting.shared_date, posting, moves_prices)
      if is_credit then -- one from before an upgrade was not counted
        ledger.credited = math.max(ledger.credited + spent_before - ledger.spent, 0)
      end
    end
    sum = sum + posting.amount
  end
  for _, shared in pairs(opened) do
    accounts.keep(pool, shared)
  end
  totals.spend(pool.tally, sum)
  pool.work = pool.work + #list * tuning.POSTING_WORK
  return sum
end

return postings
