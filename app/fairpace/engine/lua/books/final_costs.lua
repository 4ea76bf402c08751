-- Shares a settlement's cost and reward out over what it settles. A question: it changes nothing that is stored.
local millionths = require("millionths")

-- What is to be settled: a decision, or one slot of a page.
---@class Part
---@field reward number
---@field is_bid boolean
---@field debits Debit[]
---@field gains Gain[]
---@field final_costs number[] one for each debit
---@field final_reward number
---@field was_shown boolean

local final_costs = {}

local function sum(amounts)
  local total = 0
  for i = 1, #amounts do
    total = total + amounts[i]
  end
  return total
end

-- A campaign's cost in the map goes to its debits in order. Those of a campaign that it leaves out stand.
local function costs_by_campaign(debits, cost_of)
  local costs, left, debited = {}, {}, {}
  for id, cost in pairs(cost_of) do
    left[id] = millionths(cost)
  end
  for i, debit in ipairs(debits) do
    local id = debit.campaign
    costs[i] = math.min(left[id] or debit.cost, debit.cost)
    debited[id] = (debited[id] or 0) + debit.cost
    left[id] = left[id] and left[id] - costs[i]
  end
  for _, debit in ipairs(debits) do
    if (left[debit.campaign] or 0) > 0 then
      return nil, { code = "above_debit", number = debited[debit.campaign] }
    end
  end
  for id in pairs(left) do
    if not debited[id] then
      return nil, { code = "not_debited" }
    end
  end
  return costs
end

-- The final cost of each debit, or nil and a refusal.
local function cost_of_each(debits, debited, cost)
  if type(cost) == "table" then
    return costs_by_campaign(debits, cost)
  end
  local total, costs = millionths(cost), {}
  if total > debited then
    return nil, { code = "above_debit", number = debited }
  elseif #debits > 1 and total > 0 and total < debited then
    return nil, { code = "several_debits", number = debited }
  end
  for i, debit in ipairs(debits) do
    costs[i] = math.min(total, debit.cost)
  end
  return costs
end

function final_costs.parts_of(receipt, decision, slot)
  local debits, gains, parts = receipt.debits or {}, receipt.gains or {}, {}
  if not decision.winners then
    return { { reward = decision.reward, debits = debits, gains = gains } }
  end
  local last_debit, last_gain = 0, 0
  for n, winner in ipairs(decision.winners) do
    if not slot or slot == (winner.slot or n) - 1 then
      table.insert(parts, {
        reward = winner.reward,
        is_bid = winner.pays and true,
        debits = { unpack(debits, last_debit + 1, winner.last_debit) },
        gains = { unpack(gains, last_gain + 1, winner.last_gain) },
      })
    end
    last_debit, last_gain = winner.last_debit, winner.last_gain
  end
  return parts
end

local function was_free(part)
  for _, debit in ipairs(part.debits) do
    if debit.cost > 0 then
      return false
    end
  end
  return true
end

-- Completes each part. Returns a `Settled`, or nil and a refusal.
function final_costs.work_out(parts, settlement)
  local debits, debited, promised = {}, 0, 0
  for _, part in ipairs(parts) do
    promised = promised + part.reward
    for _, debit in ipairs(part.debits) do
      table.insert(debits, debit)
      debited = debited + debit.cost
    end
  end
  local costs, refused = cost_of_each(debits, debited, settlement.cost)
  if not costs then
    return nil, refused
  elseif settlement.reward and settlement.reward > promised then
    return nil, { code = "above_reward", number = promised }
  end
  local cost, reward, done = sum(costs), 0, 0
  for _, part in ipairs(parts) do
    part.final_costs = { unpack(costs, done + 1, done + #part.debits) }
    done = done + #part.debits
    part.was_shown = sum(part.final_costs) > 0 or was_free(part) and cost > 0
    if settlement.reward then
      part.final_reward = promised > 0 and settlement.reward * (part.reward / promised) or 0
    else
      part.final_reward = part.was_shown and part.reward or 0
    end
    reward = reward + part.final_reward
  end
  return { cost = cost, refunded = debited - cost, reward = settlement.reward or reward }
end

return final_costs
