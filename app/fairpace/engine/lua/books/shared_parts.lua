-- How much of a campaign's day each shared budget paid, so that none ever gets back more than that.
local SharedPart = require("records/SharedPart")

local shared_parts = {}

-- `life` tells the shared budget from an earlier one with its id, and `date` is its own. A negative amount is a return.
function shared_parts.add(day, shared_id, life, date, amount)
  for i, shared_part in ipairs(day.shared_parts) do
    if shared_part.shared == shared_id and shared_part.life == life and shared_part.date == date then
      shared_part.amount = shared_part.amount + amount
      if shared_part.amount <= 0 then
        table.remove(day.shared_parts, i)
      end
      return
    end
  end
  if amount > 0 then
    local shared_part = SharedPart.new()
    shared_part.shared, shared_part.life, shared_part.date, shared_part.amount = shared_id, life, date, amount
    table.insert(day.shared_parts, shared_part)
  end
end

-- The day's spend as a list of `Posting`: one for each shared part, the latest first, and one for what was paid alone.
function shared_parts.split(day)
  local postings, alone = {}, day.spent
  for _, shared_part in ipairs(day.shared_parts) do
    table.insert(postings, 1, {
      date = day.date, amount = shared_part.amount,
      shared = shared_part.shared, shared_life = shared_part.life, shared_date = shared_part.date,
    })
    alone = alone - shared_part.amount
  end
  table.insert(postings, { date = day.date, amount = alone })
  return postings
end

return shared_parts
