-- Adds a `Debit` to the list of a decision's debits. payment.lua gives it the rest of its fields.
local Debit = require("messages/Debit")
local scratch = require("scratch")

---@class Debit
---@field is_bid boolean it was won in an auction. This is not stored

return function(debits, campaign, cost, reward, is_bid)
  local debit
  if #debits == 0 then -- most decisions have no other, so its table is reused
    debit = Debit.fill(scratch.first_debit, campaign, cost, reward)
    debit.is_bid = is_bid or false
  else
    debit = { campaign = campaign, cost = cost, reward = reward, date = false, is_bid = is_bid }
  end
  debits[#debits + 1] = debit
end
