-- Settles one decision, or one of its slots, once.
local clock = require("pool/clock")
local Decision = require("messages/Decision")
local final_costs = require("books/final_costs")
local receipts = require("pool/receipts")
local refund = require("refund")
local Refusal = require("messages/Refusal")
local Settled = require("messages/Settled")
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

local function remember(pool, head, receipt, slot, settled)
  pool.tally.corrections = pool.tally.corrections + 1
  local settlement_receipt =
    { fingerprint = head.fingerprint, settled = settled, number = pool.tally.corrections, slot = slot }
  if slot then
    receipt.slot_settlements = receipt.slot_settlements or {}
    table.insert(receipt.slot_settlements, settlement_receipt)
  else
    receipt.settlement = SettlementReceipt.write(settlement_receipt)
  end
  receipts.put(pool, head.id, receipt)
end

-- Returns a `Settled` or a `Refusal`.
return function(pool, head, settlement)
  local window, receipt = pool.rules.request_id_window, receipts.get(pool, head.id)
  if not receipt then
    return refusal("unknown_request", window)
  end
  local decision = Decision.read(receipt.decision)
  local slot = decision.slots and settlement.slot
  local earlier = earlier_settlement(receipt, slot)
  if (settlement.slot or 0) >= (decision.slots or 1) then
    return refusal("no_such_slot", decision.slots or 1)
  elseif earlier and earlier.fingerprint == head.fingerprint then
    return earlier.settled
  elseif earlier then
    return refusal("already_settled", Settled.read(earlier.settled).cost)
  elseif pool.store_time - receipt.time > window then
    return refusal("too_late", window)
  end
  local parts = final_costs.parts_of(receipt, decision, slot)
  local settled, refused = final_costs.work_out(parts, settlement)
  if not settled then
    return Refusal.write(refused)
  end

  clock.advance(pool)
  for _, part in ipairs(parts) do
    settled.refunded = settled.refunded - refund(pool, part, decision.sequence)
  end
  remember(pool, head, receipt, slot, Settled.write(settled))
  pool.work = pool.work + tuning.REQUEST_WORK
  settled.sequence, settled.place = decision.sequence, { pool.tally.requests, pool.tally.corrections }
  return Settled.write(settled)
end
