-- A reversal undoes an earlier cost or credit, on the day of that one.
local accounts = require("accounts/accounts")
local billable = require("books/billable")
local calibration = require("books/calibration")
local entries = require("books/entries")
local Entry = require("messages/Entry")
local ledgers = require("books/ledger")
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
  elseif entries.account_of(pool, lesson.account, lesson.life) then
    local shared = accounts.open(pool, lesson.account)
    calibration.unlearn(shared, lesson)
    accounts.keep(pool, shared)
  end
end

local function undo_cost(pool, campaign, original, charge_receipt)
  local billed_entry = original.entries[1]
  local day = ledgers.day(pool, campaign, billed_entry.date)
  local undoing = returns.refund(day, billed_entry.amount, original.number < day.credit_number, function(entry)
    if not billed_entry.shared then
      return not entry.shared and 1
    elseif entry.shared == billed_entry.shared and entry.shared_life == billed_entry.shared_life then
      return entry.shared_date == billed_entry.shared_date and 1 or 2
    end
  end)
  charge_receipt.billed = entries.post(pool, campaign, undoing)
  charge_receipt.unbilled = -original.unbilled
  ledgers.count_charges(pool, campaign, original.date, -1)
  for _, lesson in ipairs(original.lessons or {}) do
    unlearn(pool, campaign, lesson)
  end
end

-- The room that the credit made may have been spent since. What no longer fits is unbilled.
local function undo_credit(pool, campaign, original, charge_receipt)
  for _, credit_entry in ipairs(original.entries) do
    local day = ledgers.day(pool, campaign, credit_entry.date)
    local owed = returns.undo_credit(day, -credit_entry.amount)
    local entry = Entry.read(Entry.write(credit_entry)) -- a copy
    entry.amount = owed
    billable.fit(pool, campaign, entry)
    returns.on_billed_again(day, entry.amount)
    charge_receipt.billed = charge_receipt.billed + entries.post(pool, campaign, { entry })
    charge_receipt.unbilled = charge_receipt.unbilled + (owed - entry.amount)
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
