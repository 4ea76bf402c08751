-- Tables that every request needs and none keeps. Each request fills them in anew, because making and collecting them
-- would take a third of a simple decision's time.

---@class Scratch
---@field head Head
---@field request CanonicalRequest
---@field campaigns string[] these two are the request's
---@field rewards number[]
---@field unread string[] the ids of cards to read
---@field survey Survey
---@field members number[] see survey.lua for this and the next
---@field shared_ids string[]
---@field by_score number[] see deals.lua
---@field actions Actions
---@field worths number[]
---@field shadow_costs number[]
---@field chosen number[] of a request without slots
---@field spare_winners Winner[]
---@field debits Debit[]
---@field spare_debits Debit[]
---@field gains Gain[]
---@field decision Decision
---@field receipt Receipt
return {
  head = {}, request = {}, campaigns = {}, rewards = {}, survey = { prices = {}, positions = {} },
  members = {}, shared_ids = {},
  unread = {}, by_score = {}, actions = {}, worths = {}, shadow_costs = {},
  chosen = {}, spare_winners = {}, debits = {}, spare_debits = {}, gains = {}, decision = {}, receipt = {},
}
