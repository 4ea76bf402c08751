-- A reversal undoes an earlier cost or credit, on the day of that one.
local accounts = require("accounts/accounts")
local calibration = require("books/calibration")
local entries = require("books/entries")
local ledgers = require("books/ledger")
local payments = require("books/payments")
local receipts = require("pool/receipts")
local room = require("books/room")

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

-- Spend that a credit has given back already does not come back twice.
local function undo_cost(pool, campaign, original, charge_receipt)
  local entry, returns = original.entries[1], {}
  payments.take(ledgers.day(pool, campaign, entry.date), entry.amount, entry.shared, entry.shared_date, returns)
  charge_receipt.billed = entries.post(pool, campaign, returns)
  charge_receipt.unbilled = -original.unbilled
  ledgers.count_charges(pool, campaign, original.date, -1)
  for _, lesson in ipairs(original.lessons or {}) do
    unlearn(pool, campaign, lesson)
  end
end

-- The room that the credit made may have been spent since. What no longer fits is unbilled.
local function undo_credit(pool, campaign, original, charge_receipt)
  for _, taken in ipairs(original.entries) do
    local entry = {
      date = taken.date, amount = -taken.amount,
      shared = taken.shared, shared_life = taken.shared_life, shared_date = taken.shared_date,
    }
    entries.show_on(pool, campaign, entry, original.date) -- first, or the day would still seem to hold this spend
    room.fit(pool, campaign, entry)
    local unfitted = { date = entry.date, amount = entry.amount + taken.amount }
    entries.show_on(pool, campaign, unfitted, original.date)
    charge_receipt.billed = charge_receipt.billed + entries.post(pool, campaign, { entry })
  end
  charge_receipt.unbilled = -original.billed - charge_receipt.billed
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
