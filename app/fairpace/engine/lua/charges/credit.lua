-- A credit gives spend back. It comes off its own day, and what that day did not spend comes off the days before it.
-- So no limit ever gets more room than it had. Reports show all of it on its own day, so an invoice that is out holds.
local billable = require("books/billable")
local bills = require("books/bills")
local constants = require("constants")
local ledgers = require("books/ledger")
local postings = require("books/postings")
local cards = require("accounts/cards")
local returns = require("books/returns")
local slips = require("accounts/slips")

local NEVER = constants.NEVER

local credit = {}

-- The campaign is not open, so some wins may still wait on its card.
local function spent_by(pool, campaign, date)
  local card = cards.get(pool, campaign.id)
  local on_card = card and slips.cost_by(card, date) or 0
  return campaign.ledger.spent + on_card - ledgers.sum(pool, campaign, date + 1, NEVER)
end

function credit.refusal(pool, campaign, charge)
  local spent = spent_by(pool, campaign, charge.at and charge.date or NEVER)
  return charge.amount > spent and { code = "above_spend", number = spent }
end

function credit.apply(pool, campaign, charge, charge_receipt)
  local owed = charge.amount
  for day in ledgers.each_day(pool, campaign, -NEVER, charge.at and charge.date or NEVER) do
    if day.spent > 0 then
      local open_day, past_terms = ledgers.day(pool, campaign, day.date), billable.terms_on(pool, campaign, day.date)
      owed = owed - returns.credit(pool, open_day, past_terms, owed, charge_receipt.postings)
    end
    if owed == 0 then
      break
    end
  end
  for _, posting in ipairs(charge_receipt.postings) do
    posting.shown_date = posting.date ~= charge.date and charge.date
    bills.add(ledgers.day(pool, campaign, charge.date), posting.shared, "credited", -posting.amount)
  end
  charge_receipt.billed = postings.post(pool, campaign, charge_receipt.postings, true)
  pool.tally.credit_request = pool.tally.requests
end

return credit
