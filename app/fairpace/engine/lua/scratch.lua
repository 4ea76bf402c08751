-- Tables that every request needs and none keeps. Each request fills them in anew, because making and collecting them
-- would take a quarter of a simple decision's time.

---@class Scratch
---@field head Head
---@field request CanonicalRequest
---@field survey Survey
---@field actions Actions
---@field worths number[]
---@field shadow_costs number[]
---@field line Line
---@field raised_prices number[]
---@field winner Winner
---@field decision Decision
---@field receipt Receipt
return {
  head = {}, request = {}, survey = { prices = {}, indexes = {}, draws = {} }, actions = {}, shadow_costs = {},
  worths = {}, winner = {}, decision = {}, receipt = {}, line = {}, raised_prices = {},
}
