-- Works out the postings that give spend back, so that it goes to whoever paid it, and only once.
--
-- A credit names no win or charge, so it may have been for any spend that came before it. So a day notes its last
-- credit, and how much of the spend before that is `uncredited`. Refunds of that spend share this amount. What they ask
-- for beyond it is `prepaid`: a credit has paid that much in their place, so reversing it does not bill that again.
local shared_parts = require("books/shared_parts")

local min = math.min

local returns = {}

-- Takes up to `most` off those parts of the day that `rank_of` gives a rank, the lowest rank first.
local function take(day, most, rank_of, postings)
  local taken = 0
  for rank = 1, 3 do
    for _, posting in ipairs(shared_parts.split(day)) do
      local amount = min(posting.amount, most - taken)
      if amount > 0 and rank_of(posting) == rank then
        posting.amount = -amount
        table.insert(postings, posting)
        taken = taken + amount
      end
    end
  end
  return taken
end

-- A credit goes first to the shared budget that the campaign had on this day, as `past_terms` say; then to what it paid
-- alone; and then to other shared budgets. Adds to `postings`, and returns how much this day could give.
-- The day must be open for writing.
function returns.credit(pool, day, past_terms, most, postings)
  local taken = take(day, most, function(posting)
    if not posting.shared then
      return 2
    end
    return posting.shared == past_terms.shared and posting.shared_life == past_terms.shared_life and 1 or 3
  end, postings)
  day.credit_request, day.credit_number = pool.tally.requests, pool.tally.corrections
  day.uncredited = day.spent - taken
  return taken
end

-- The postings that undo up to `amount` of one win or charge. `is_before_credit` says whether it came before the day's
-- last credit. `rank_of(posting)` is 1 for the part of the day that paid for it, and nil for those that cannot have.
function returns.refund(day, amount, is_before_credit, rank_of)
  local postings = {}
  local allowed = is_before_credit and min(amount, day.uncredited) or amount
  local taken = take(day, allowed, rank_of, postings)
  if is_before_credit then
    day.uncredited = day.uncredited - taken
    day.prepaid = day.prepaid + amount - taken
  end
  return postings
end

-- A credit that took `amount` off this day is being reversed. Returns how much of it is owed again: what it has not
-- paid in place of refunds.
function returns.undo_credit(day, amount)
  local paid_for_refunds = min(day.prepaid, amount)
  day.prepaid = day.prepaid - paid_for_refunds
  return amount - paid_for_refunds
end

-- Refunds may have what that reversal bills again, but not what it leaves unbilled: that has come back already.
function returns.on_billed_again(day, amount)
  day.uncredited = day.uncredited + amount
end

return returns
