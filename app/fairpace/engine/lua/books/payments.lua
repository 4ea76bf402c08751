-- How much of a campaign's day each shared budget paid, so that none ever gets back more than that.
local Payment = require("records/Payment")

local min = math.min

local payments = {}

-- `life` tells the shared budget from an earlier one with its id, and `date` is its own. A negative amount is a return.
function payments.add(day, shared_id, life, date, amount)
  for i, payment in ipairs(day.payments) do
    if payment.shared == shared_id and payment.life == life and payment.date == date then
      payment.amount = payment.amount + amount
      if payment.amount <= 0 then
        table.remove(day.payments, i)
      end
      return
    end
  end
  if amount > 0 then
    local payment = Payment.new()
    payment.shared, payment.life, payment.date, payment.amount = shared_id, life, date, amount
    table.insert(day.payments, payment)
  end
end

-- The day's spend, as one `Entry` for each who paid. Those of the shared budget `first` lead, with its `first_date` at
-- the very front. Then comes what the campaign paid alone, and then what other shared budgets paid.
local function split(day, first, first_date)
  local entries, other_entries, alone = {}, {}, day.spent
  for i = #day.payments, 1, -1 do
    local payment = day.payments[i]
    local entry = {
      date = day.date, amount = payment.amount,
      shared = payment.shared, shared_life = payment.life, shared_date = payment.date,
    }
    if payment.shared ~= first then
      table.insert(other_entries, entry)
    else
      table.insert(entries, payment.date == first_date and 1 or #entries + 1, entry)
    end
    alone = alone - payment.amount
  end
  table.insert(entries, { date = day.date, amount = alone })
  for _, entry in ipairs(other_entries) do
    table.insert(entries, entry)
  end
  return entries
end

-- Adds to `entries` what would take up to `most` off the day. Returns how much that is. It changes no books.
function payments.take(day, most, first, first_date, entries)
  local taken = 0
  for _, entry in ipairs(split(day, first, first_date)) do
    local amount = min(entry.amount, most - taken)
    if amount > 0 then
      entry.amount = -amount
      table.insert(entries, entry)
      taken = taken + amount
    end
  end
  return taken
end

return payments
