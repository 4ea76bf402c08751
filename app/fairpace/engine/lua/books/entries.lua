-- Changes to the books after the decision: charges, credits, refunds and reversals. Each comes down to a list of
-- `Entry`, which are posted to the campaign's ledger and to that of the shared budget that each names.
local accounts = require("accounts/accounts")
local ledgers = require("books/ledger")
local shared_parts = require("books/shared_parts")
local totals = require("pool/totals")
local tuning = require("tuning")

local entries = {}

-- The account, if it is still the one that had this id in that `life`.
function entries.account_of(pool, id, life)
  local account = id and accounts.find(pool, id)
  return account and account.terms.life == life and account
end

-- Posts to the day `date` of an open account, and returns that day. A day never goes below 0.
local function post_to(pool, account, date, entry, moves_prices)
  local day = ledgers.day(pool, account, date)
  local amount = math.max(entry.amount, -day.spent)
  if moves_prices then
    accounts.move_prices(pool, account, day.date, amount, pool.policy.on_correction)
  end
  ledgers.add(account, day, amount, 0)
  if entry.shown_date then
    local shown_day = ledgers.day(pool, account, entry.shown_date)
    day.report_offset = day.report_offset - amount
    shown_day.report_offset = shown_day.report_offset + amount
  end
  return day
end

-- For an entry whose campaign is gone. The shared budget is open, and the caller keeps it.
function entries.post_to_shared(pool, shared, entry)
  post_to(pool, shared, entry.shared_date, entry, true)
end

-- To an open campaign, which the caller keeps. Returns the sum.
function entries.post(pool, campaign, list)
  -- Under event billing, expected costs have already moved the prices that a click would.
  local moves_prices = not campaign.terms.event_delay
  local opened, sum = {}, 0
  for _, entry in ipairs(list) do
    local day = post_to(pool, campaign, entry.date, entry, moves_prices)
    if entry.shared then
      shared_parts.add(day, entry.shared, entry.shared_life, entry.shared_date, entry.amount)
    end
    if entries.account_of(pool, entry.shared, entry.shared_life) then
      opened[entry.shared] = opened[entry.shared] or accounts.open(pool, entry.shared)
      post_to(pool, opened[entry.shared], entry.shared_date, entry, moves_prices)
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

return entries
