-- A reversal undoes an earlier cost or credit, on the day of that one.
local accounts = require("accounts/accounts")
local billable = require("books/billable")
local bills = require("books/bills")
local calibration = require("books/calibration")
local ledgers = require("books/ledger")
local Posting = require("messages/Posting")
local postings = require("books/postings")
local receipts = require("pool/receipts")
local returns = require("books/returns")

local reversal = {}

function reversal.refusal(pool, campaign, charge)
  local original = receipts.of_charge(pool, charge.reverses)
  if not original or original.campaign ~= campaign.id or original.life ~= campaign.terms.life then
    return { code = "unknown_charge", number = pool.rules.charge_id_window }
  elseif original.kind == "reversal" then
    return { code = "not_reversible" }
  elseif original.reversed_by then
    return { code = "already_reversed" }
  end
end

local function unlearn(pool, campaign, lesson)
  if lesson.account == campaign.id then
    calibration.unlearn(campaign, lesson)
  elseif postings.account_of(pool, lesson.account, lesson.life) then
    local shared = accounts.open(pool, lesson.account)
    calibration.unlearn(shared, lesson)
    accounts.keep(pool, shared)
  end
end

local function undo_cost(pool, campaign, original, charge_receipt)
  local billed_posting = original.postings[1]
  local day = ledgers.day(pool, campaign, billed_posting.date)
  local undoing = returns.refund(day, billed_posting.amount, original.number < day.credit_number, function(posting)
    if not billed_posting.shared then
      return not posting.shared and 1
    elseif posting.shared == billed_posting.shared and posting.shared_life == billed_posting.shared_life then
      return posting.shared_date == billed_posting.shared_date and 1 or 2
    end
  end)
  for _, posting in ipairs(undoing) do
    posting.time = billed_posting.time
  end
  charge_receipt.billed = postings.post(pool, campaign, undoing)
  charge_receipt.unbilled = -original.unbilled
  ledgers.count_charges(campaign, day, billed_posting.shared, -1)
  bills.add(day, billed_posting.shared, "unbilled", -original.unbilled)
  for _, lesson in ipairs(original.lessons or {}) do
    unlearn(pool, campaign, lesson)
  end
end

-- The room that the credit made may have been spent since. What no longer fits is unbilled.
local function undo_credit(pool, campaign, original, charge_receipt)
  for _, credit_posting in ipairs(original.postings) do
    local day = ledgers.day(pool, campaign, credit_posting.date)
    local owed = returns.undo_credit(day, -credit_posting.amount)
    local posting = Posting.read(Posting.write(credit_posting)) -- a copy
    posting.amount = owed
    billable.fit(pool, campaign, posting)
    returns.on_billed_again(day, posting.amount)
    charge_receipt.billed = charge_receipt.billed + postings.post(pool, campaign, { posting }, true)
    charge_receipt.unbilled = charge_receipt.unbilled + (owed - posting.amount)
    local shown_day = ledgers.day(pool, campaign, original.date)
    bills.add(shown_day, posting.shared, "credited", credit_posting.amount)
    bills.add(shown_day, posting.shared, "unbilled", owed - posting.amount)
  end
end

function reversal.apply(pool, campaign, charge, charge_receipt)
  local original = receipts.of_charge(pool, charge.reverses)
  local undo = original.kind == "cost" and undo_cost or undo_credit
  undo(pool, campaign, original, charge_receipt)
  charge_receipt.date = original.date
  charge_receipt.reward = original.reward and -original.reward
  original.reversed_by = charge_receipt.number
  receipts.put_charge(pool, charge.reverses, original)
end

return reversal
