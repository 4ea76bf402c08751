-- A click, or any other cost that is known only later. It goes to its own day, and is cut to the room left there.
local accounts = require("accounts/accounts")
local billable = require("books/billable")
local bills = require("books/bills")
local calibration = require("books/calibration")
local dates = require("books/dates")
local ledgers = require("books/ledger")
local pending = require("books/pending")
local postings = require("books/postings")

local cost = {}

function cost.refusal() end

-- The shared budget that the campaign had at that time pays too, if it still exists.
local function posting_for(pool, campaign, charge)
  local posting = { date = charge.date, amount = charge.amount, time = charge.time }
  local past_terms = billable.terms_on(pool, campaign, charge.date, charge.time)
  local shared = postings.account_of(pool, past_terms.shared, past_terms.shared_life)
  if shared then
    posting.shared, posting.shared_life = shared.id, shared.terms.life
    posting.shared_date = pool.rules.is_dated and dates.at(pool, shared.terms, charge.time) or 0
  end
  return posting
end

local function teach(pool, account, amount, lessons)
  pending.begin(account, pool.tally.now)
  lessons[#lessons + 1] = calibration.on_charge(account, amount)
end

-- Returns what the campaign and its shared budget have learned from the charge, billed or not.
local function lessons_from(pool, campaign, amount)
  local lessons = {}
  teach(pool, campaign, amount, lessons)
  if campaign.terms.shared then
    local shared = accounts.open(pool, campaign.terms.shared)
    teach(pool, shared, amount, lessons)
    accounts.keep(pool, shared)
  end
  return lessons
end

function cost.apply(pool, campaign, charge, charge_receipt)
  local posting = posting_for(pool, campaign, charge)
  billable.fit(pool, campaign, posting)
  charge_receipt.postings = { posting }
  charge_receipt.billed = postings.post(pool, campaign, charge_receipt.postings)
  charge_receipt.unbilled = charge.amount - charge_receipt.billed
  local day = ledgers.day(pool, campaign, charge.date)
  ledgers.count_charges(campaign, day, posting.shared, 1)
  bills.add(day, posting.shared, "unbilled", charge_receipt.unbilled)
  if campaign.terms.event_delay and charge.amount > 0 then
    charge_receipt.lessons = lessons_from(pool, campaign, charge.amount)
  end
end

return cost
