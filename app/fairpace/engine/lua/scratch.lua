-- Tables that every request needs and none keeps. Each request fills them in anew, because making and collecting them
-- would take a third of a simple decision's time.

---@class Scratch
---@field head Head
---@field request CanonicalRequest
---@field campaigns string[] these two are the request's
---@field rewards number[]
---@field survey Survey
---@field actions Actions
---@field worths number[]
---@field shadow_costs number[]
---@field chosen number[] of a request without slots
---@field winner Winner
---@field debits Debit[]
---@field first_debit Debit
---@field gains Gain[]
---@field decision Decision
---@field receipt Receipt
return {
  head = {}, request = {}, campaigns = {}, rewards = {}, survey = { prices = {}, positions = {} },
  actions = {}, worths = {}, shadow_costs = {},
  chosen = {}, winner = {}, debits = {}, first_debit = {}, gains = {}, decision = {}, receipt = {},
}
