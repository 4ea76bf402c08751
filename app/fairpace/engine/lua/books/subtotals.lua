-- What a day had spent at each edit of its limits, so that a late charge can be held against the spend of its own time.
local Subtotal = require("records/Subtotal")
local tuning = require("tuning")

local subtotals = {}

-- On an open account, whose limits are being replaced from `at` on.
function subtotals.draw(pool, account, at)
  local today, subtotal = account.ledger.today, Subtotal.new()
  subtotal.at, subtotal.requests, subtotal.spent = at, pool.tally.requests, today.spent
  table.insert(today.subtotals, subtotal)
  if #today.subtotals > tuning.MOST_LATER_EDITS + 1 then
    table.remove(today.subtotals, 2) -- as `Mark.with_past` does
  end
end

-- A charge, a reversal or a refund changes those that came after what it is for. A credit names no such thing.
function subtotals.post(day, posting, amount)
  for _, subtotal in ipairs(day.subtotals) do
    if posting.time and posting.time < subtotal.at or posting.sequence and posting.sequence <= subtotal.requests then
      subtotal.spent = math.max(subtotal.spent + amount, 0)
    end
  end
end

-- How much of the day's spend came after the edit at that time. None, if that is not known.
function subtotals.spent_after(day, at)
  for _, subtotal in ipairs(day.subtotals) do
    if subtotal.at == at then
      return math.max(day.spent - subtotal.spent, 0)
    end
  end
  return 0
end

return subtotals
