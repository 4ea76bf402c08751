-- Adds a `Debit` to the list of a decision's debits. payment.lua gives it the rest of its fields.
local Debit = require("messages/Debit")
local lists = require("lists")
local scratch = require("scratch")

---@class Debit
---@field is_bid boolean it was won in an auction. This is not stored

return function(debits, campaign, cost, reward, is_bid)
  local debit = Debit.fill(lists.spare(scratch.spare_debits, #debits + 1), campaign, cost, reward)
  debit.is_bid = is_bid or false
  debits[#debits + 1] = debit
end
