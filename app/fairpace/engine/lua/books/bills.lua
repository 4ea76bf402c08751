-- What reports show of a campaign's day under each shared budget. It is written down when it happens, so no later
-- edit or credit changes who paid on a day.
local Bill = require("records/Bill")

local bills = {}

-- To be changed. Nil if no shared budget paid.
---@return Bill
function bills.of(day, shared_id)
  if not shared_id or shared_id == "" then
    return nil
  end
  for _, bill in ipairs(day.bills) do
    if bill.shared == shared_id then
      return bill
    end
  end
  local bill = Bill.new()
  bill.shared = shared_id
  table.insert(day.bills, bill)
  return bill
end

-- Adds to the `charges`, `credited` or `unbilled` of a day, and of its payer's bill. A reversal takes back only what
-- is there, since a day from before an upgrade may not have it.
function bills.add(day, shared_id, column, amount)
  local bill = bills.of(day, shared_id)
  day[column] = math.max(day[column] + amount, 0)
  if bill then
    bill[column] = math.max(bill[column] + amount, 0)
  end
end

return bills
