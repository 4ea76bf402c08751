-- Settles one decision, or one of its slots, once.
local limits = require("limits/limit")
local pools = require("pool/pool")
local Receipt = require("messages/Receipt")
local receipts = require("pool/receipts")
local refund = require("refund")
local Refund = require("messages/Refund")
local Refusal = require("messages/Refusal")
local Settlement = require("messages/Settlement")
local tuning = require("tuning")

local function refusal(code, number)
  return Refusal.write({ code = code, number = number })
end

-- The final cost of each debit, or nil and a refusal. A campaign's cost in a map goes to its debits in order.
local function final_costs(debits, debited, cost)
  local finals = {}
  if type(cost) == "table" then
    local left, debited_of = {}, {}
    for i, debit in ipairs(debits) do
      local id = debit.campaign
      left[id] = left[id] or cost[id] and limits.millionths(cost[id])
      finals[i], debited_of[id] = math.min(left[id] or debit.cost, debit.cost), (debited_of[id] or 0) + debit.cost
      left[id] = left[id] and left[id] - finals[i]
    end
    for _, debit in ipairs(debits) do
      if (left[debit.campaign] or 0) > 0 then
        return nil, refusal("above_debit", debited_of[debit.campaign])
      end
      cost[debit.campaign] = nil
    end
    return not next(cost) and finals, refusal("not_debited")
  end
  local total = limits.millionths(cost)
  if total > debited then
    return nil, refusal("above_debit", debited)
  elseif #debits > 1 and total > 0 and total < debited then
    return nil, refusal("several_debits", debited)
  end
  for i, debit in ipairs(debits) do
    finals[i] = math.min(total, debit.cost)
  end
  return finals
end

-- What is to be settled, as parts with a `reward`, `debits` and `gains`. A page has one for each slot.
local function parts_of(receipt, slot)
  local answer, debits, gains, parts = receipt.answer, receipt.debits or {}, receipt.gains or {}, {}
  if not answer.winners then
    return { { reward = answer.reward, debits = debits, gains = gains } }
  end
  local last_debit, last_gain = 0, 0
  for n, winner in ipairs(answer.winners) do
    parts[#parts + 1] = (not slot or slot == n - 1) and {
      reward = winner.reward,
      debits = { unpack(debits, last_debit + 1, winner.last_debit) },
      gains = { unpack(gains, last_gain + 1, winner.last_gain) },
    } or nil
    last_debit, last_gain = winner.last_debit, winner.last_gain
  end
  return parts
end

local function sum(amounts)
  local total = 0
  for i = 1, #amounts do
    total = total + amounts[i]
  end
  return total
end

-- Gives each part its `finals`, whether it `was_shown`, and the reward that it `keeps`.
-- Returns the `Refund`, or nil and a refusal.
local function work_out(parts, final)
  local debits, debited, promised = {}, 0, 0
  for _, part in ipairs(parts) do
    promised = promised + part.reward
    for _, debit in ipairs(part.debits) do
      debits[#debits + 1], debited = debit, debited + debit.cost
    end
  end
  local finals, refused = final_costs(debits, debited, final.cost)
  if not finals then
    return nil, refused
  elseif final.reward and final.reward > promised then
    return nil, refusal("above_reward", promised)
  end
  local cost, reward, done = sum(finals), 0, 0
  for _, part in ipairs(parts) do
    part.finals, done = { unpack(finals, done + 1, done + #part.debits) }, done + #part.debits
    local was_free = true
    for _, debit in ipairs(part.debits) do
      was_free = was_free and debit.cost == 0
    end
    part.was_shown = sum(part.finals) > 0 or was_free and cost > 0
    part.keeps = final.reward and (promised > 0 and final.reward * (part.reward / promised) or 0)
      or part.was_shown and part.reward or 0
    reward = reward + part.keeps
  end
  return Refund.write({ cost = cost, refunded = debited - cost, reward = final.reward or reward })
end

-- A page is settled as a whole or slot by slot, but not both.
local function earlier_settlement(receipt, slot)
  for _, list in ipairs(receipt.slot_settlements or {}) do
    if not slot or Settlement.read(list).slot == slot then
      return Settlement.read(list)
    end
  end
  return receipt.settlement and Settlement.read(receipt.settlement)
end

-- Returns a `Refund` or a `Refusal`.
return function(pool, head, final)
  local tally, window = pool.tally, pool.rules.request_id_window
  local receipt = receipts.get(pool, head.request_id)
  if not receipt then
    return refusal("unknown_request", window)
  end
  local answer = receipt.answer
  local slot = answer.slots and final.slot
  local earlier = earlier_settlement(receipt, slot)
  if (final.slot or 0) >= (answer.slots or 1) then
    return refusal("no_such_slot", answer.slots or 1)
  elseif earlier then
    return earlier.fingerprint == head.fingerprint and earlier.refund
      or refusal("already_settled", Refund.read(earlier.refund).cost)
  elseif pool.store_time - receipt.time > window then
    return refusal("too_late", window)
  end
  local parts = parts_of(receipt, slot)
  local refunded, refused = work_out(parts, final)
  if not refunded then
    return refused
  end

  pools.set_time(pool)
  pools.count_hours(pool)
  for _, part in ipairs(parts) do
    refund(pool, part, answer.sequence)
  end
  tally.settlements, pool.work = tally.settlements + 1, pool.work + tuning.REQUEST_WORK
  local settlement =
    Settlement.write({ fingerprint = head.fingerprint, refund = refunded, number = tally.settlements, slot = slot })
  if slot then
    receipt.slot_settlements = receipt.slot_settlements or {}
    table.insert(receipt.slot_settlements, settlement)
  else
    receipt.settlement = settlement
  end
  receipts.put(pool, head.request_id, Receipt.write(receipt))
  return refunded
end
