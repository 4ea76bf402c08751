-- An account's ledger: what it spent and won on each local day. Today is in the account, and the rest is on sheets.
-- All spend is written here. A limit's `spent` is the sum over its days, which periods.lua reads anew when they move.
local bills = require("books/bills")
local constants = require("constants")
local Day = require("records/Day")
local sheets = require("books/sheets")
local shared_parts = require("books/shared_parts")
local tuning = require("tuning")

local max, min = math.max, math.min
local LONG_AGO, NEVER = constants.LONG_AGO, constants.NEVER
local LONG_AGO_SHEET = sheets.number_of(LONG_AGO)

local ledgers = {}

local function new_day(date)
  local day = Day.new()
  day.date = date
  return day
end

local function is_blank(day)
  return day.spent == 0 and day.wins == 0 and day.charges == 0 and day.offers == 0 and day.reward == 0
    and day.report_offset == 0 and day.uncredited == 0 and day.prepaid == 0 and day.credited == 0
    and day.unbilled == 0 and #day.bills == 0 and #day.subtotals == 0
end

-- Opens the sheet of `date` for writing.
local function sheet_for(pool, account, date)
  local ledger, number = account.ledger, sheets.number_of(date)
  if date ~= LONG_AGO then
    ledger.first_sheet = min(ledger.first_sheet, number)
  end
  sheets.keep(pool, account, number)
  return sheets.get(pool, account, number)
end

-- The day of that date, to be changed. A date that has yet to come counts as today.
---@return Day
function ledgers.day(pool, account, date)
  local ledger = account.ledger
  if date >= ledger.today.date then
    return ledger.today
  elseif date < ledger.folded_before then
    date = LONG_AGO
  end
  local days, place = sheet_for(pool, account, date), 1
  while days[place] and days[place].date < date do
    place = place + 1
  end
  if not days[place] or days[place].date > date then
    table.insert(days, place, new_day(date))
  end
  return days[place]
end

-- The numbers of the sheets that may have days in this run of dates, in order.
function ledgers.sheet_numbers(account, first_date, last_date)
  local ledger, numbers = account.ledger, {}
  if first_date <= LONG_AGO then
    table.insert(numbers, LONG_AGO_SHEET)
  end
  last_date = min(last_date, ledger.today.date - 1)
  if first_date <= last_date then
    for number = max(sheets.number_of(first_date), ledger.first_sheet), sheets.number_of(last_date) do
      table.insert(numbers, number)
    end
  end
  return numbers
end

-- Goes through the days in this run of dates, the latest first. They are only to be read.
function ledgers.each_day(pool, account, first_date, last_date)
  local numbers = ledgers.sheet_numbers(account, first_date, last_date)
  local days, place = { account.ledger.today }, 1
  return function()
    while place > 0 or #numbers > 0 do
      if place == 0 then
        days = sheets.get(pool, account, table.remove(numbers))
        place = #days
      else
        local day = days[place]
        place = place - 1
        if day.date >= first_date and day.date <= last_date then
          return day
        end
      end
    end
  end
end

-- The spend and the wins in this run of dates, and how much more spend than that a report shows there.
function ledgers.sum(pool, account, first_date, last_date)
  if first_date == -NEVER and last_date == NEVER then
    return account.ledger.spent, account.ledger.wins, 0
  end
  local spent, wins, report_offset = 0, 0, 0
  for day in ledgers.each_day(pool, account, first_date, last_date) do
    spent = spent + day.spent
    wins = wins + day.wins
    report_offset = report_offset + day.report_offset
  end
  return spent, wins, report_offset
end

-- Adds to one of the account's days, and so to every limit that runs over it. A negative `cost` is a return.
function ledgers.add(account, day, cost, wins)
  local ledger = account.ledger
  day.spent, day.wins = day.spent + cost, day.wins + wins
  ledger.spent, ledger.wins = ledger.spent + cost, ledger.wins + wins
  for n = 1, #account.limits do
    local limit = account.limits[n]
    if day.date >= limit.first_date and day.date <= limit.last_date then
      limit.spent, limit.wins = limit.spent + cost, limit.wins + wins
    end
  end
end

-- A negative `reward` takes some back, but never more than there is. Returns the change.
function ledgers.add_reward(account, day, reward)
  reward = max(reward, -account.ledger.reward)
  day.reward = max(day.reward + reward, 0)
  account.ledger.reward = account.ledger.reward + reward
  return reward
end

function ledgers.count_charges(account, day, shared_id, count)
  bills.add(day, shared_id, "charges", count)
  account.ledger.charges = account.ledger.charges + count
end

-- Books wins on today. A campaign notes that its shared budget paid for them too.
function ledgers.add_wins(account, cost, wins, reward)
  local today = account.ledger.today
  ledgers.add(account, today, cost, wins)
  ledgers.add_reward(account, today, reward)
  if account.shared ~= "" then
    shared_parts.add(today, account.shared, account.shared_life, account.shared_date, cost)
    local bill = bills.of(today, account.shared)
    bill.spent, bill.wins = bill.spent + cost, bill.wins + wins
  end
end

-- Adds a sheet's days to LONG_AGO, so that a credit can still reach their spend.
local function fold(pool, account, number)
  local days = sheets.get(pool, account, number)
  if #days > 0 then
    local long_ago = ledgers.day(pool, account, LONG_AGO)
    for _, day in ipairs(days) do
      long_ago.spent = long_ago.spent + day.spent
      for _, shared_part in ipairs(day.shared_parts) do
        shared_parts.add(long_ago, shared_part.shared, shared_part.life, LONG_AGO, shared_part.amount)
      end
    end
    sheets.drop(pool, account, number)
  end
end

-- Midnight: today goes to its sheet, and `date` begins. Sheets that are too old to keep are folded.
function ledgers.begin_day(pool, account, date)
  local ledger = account.ledger
  local yesterday = ledger.today
  if not is_blank(yesterday) then
    table.insert(sheet_for(pool, account, yesterday.date), yesterday)
  end
  ledger.today = new_day(date)
  local first_kept = sheets.number_of(date - pool.rules.keep_report_days - tuning.SPARE_DAYS)
  for number = ledger.first_sheet, min(first_kept - 1, sheets.number_of(yesterday.date)) do
    fold(pool, account, number)
  end
  ledger.first_sheet = max(ledger.first_sheet, first_kept)
  ledger.folded_before = max(ledger.folded_before, first_kept * constants.DAYS_A_SHEET)
end

-- For a report: the sheets with days in this run of dates, packed, and then today as one more.
function ledgers.packed(pool, account, first_date, last_date)
  local packed, today = {}, account.ledger.today
  for _, number in ipairs(ledgers.sheet_numbers(account, max(first_date, 0), last_date)) do
    local sheet = sheets.packed(pool, account, number)
    if sheet then
      table.insert(packed, sheet)
    end
  end
  local line = account.budget.line
  today.planned = line.planned
  table.insert(packed, sheets.pack({ today }))
  return packed
end

function ledgers.drop(pool, account)
  for _, number in ipairs(ledgers.sheet_numbers(account, -NEVER, NEVER)) do
    sheets.drop(pool, account, number)
  end
end

return ledgers
