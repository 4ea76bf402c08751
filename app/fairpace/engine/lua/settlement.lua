-- Settles one decision, or one of its slots, once.
local Answer = require("messages/Answer")
local clock = require("pool/clock")
local final_costs = require("books/final_costs")
local pools = require("pool/pool")
local receipts = require("pool/receipts")
local refund = require("refund")
local Refund = require("messages/Refund")
local Refusal = require("messages/Refusal")
local SettlementReceipt = require("messages/SettlementReceipt")
local tuning = require("tuning")

local function refusal(code, number)
  return Refusal.write({ code = code, number = number })
end

-- A page is settled as a whole or slot by slot, but not both.
local function earlier_settlement(receipt, slot)
  for _, settlement_receipt in ipairs(receipt.slot_settlements or {}) do
    if not slot or settlement_receipt.slot == slot then
      return settlement_receipt
    end
  end
  return receipt.settlement and SettlementReceipt.read(receipt.settlement)
end

local function remember(pool, head, receipt, slot, answered)
  pool.tally.corrections = pool.tally.corrections + 1
  local settlement_receipt =
    { fingerprint = head.fingerprint, refund = answered, number = pool.tally.corrections, slot = slot }
  if slot then
    receipt.slot_settlements = receipt.slot_settlements or {}
    table.insert(receipt.slot_settlements, settlement_receipt)
  else
    receipt.settlement = SettlementReceipt.write(settlement_receipt)
  end
  receipts.put(pool, head.id, receipt)
end

-- Returns a `Refund` or a `Refusal`.
return function(pool, head, settlement)
  local window, receipt = pool.rules.request_id_window, receipts.get(pool, head.id)
  if not receipt then
    return refusal("unknown_request", window)
  end
  local answer = Answer.read(receipt.answer)
  local slot = answer.slots and settlement.slot
  local earlier = earlier_settlement(receipt, slot)
  if (settlement.slot or 0) >= (answer.slots or 1) then
    return refusal("no_such_slot", answer.slots or 1)
  elseif earlier and earlier.fingerprint == head.fingerprint then
    return earlier.refund
  elseif earlier then
    return refusal("already_settled", Refund.read(earlier.refund).cost)
  elseif pool.store_time - receipt.time > window then
    return refusal("too_late", window)
  end
  local parts = final_costs.parts_of(receipt, answer, slot)
  local final_refund, refused = final_costs.work_out(parts, settlement)
  if not final_refund then
    return Refusal.write(refused)
  end

  clock.advance(pool)
  pools.count_hours(pool)
  for _, part in ipairs(parts) do
    final_refund.refunded = final_refund.refunded - refund(pool, part, answer.sequence)
  end
  remember(pool, head, receipt, slot, Refund.write(final_refund))
  pool.work = pool.work + tuning.REQUEST_WORK
  return Refund.write(final_refund)
end
