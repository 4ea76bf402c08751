-- Receipts outlive a release. This is all that the engine knows of how those of formats 1 and 2 differ.
local constants = require("constants")
local dates = require("books/dates")
local receipts = require("pool/receipts")
local SettlementReceipt = require("messages/SettlementReceipt")

local LAST_DATE = 1e6 -- a greater number is a time
local USUAL_EVENT_DELAY = 3600

local former_receipts = {}

function former_receipts.is_former(debit)
  return debit.date > LAST_DATE
end

-- Their debits name a day by the time at which it ended.
function former_receipts.date(pool, account, date)
  return date > LAST_DATE and dates.at(pool, account.terms, date - 1) or date
end

-- Their debits lack two fields of event billing.
function former_receipts.complete(debit, account)
  debit.event_delay = debit.event_delay or account.terms.event_delay or USUAL_EVENT_DELAY
  debit.predicted = debit.predicted or debit.cost
end

-- They kept a charge as a decision of nothing, settled at once. Returns its fingerprint and its answer, if any.
function former_receipts.of_charge(pool, id)
  receipts.load(pool, { constants.FORMER_CHARGE .. id })
  local receipt = receipts.get(pool, constants.FORMER_CHARGE .. id)
  if receipt then
    return receipt.fingerprint, SettlementReceipt.read(receipt.settlement).settled
  end
end

return former_receipts
