-- What each campaign delivered, by local day. Today's figures are its totals less those of the `morning`, so a win
-- costs nothing here. When a day is over, it is added to the campaign's field of the `days` key as a `Day`.
local books = require("limits/books")
local calendar = require("plans/calendar")
local hashes = require("pool/hashes")
local records = require("records")
local tuning = require("tuning")

local DAY, SIZE = 86400, #records.Day.pack(records.Day.new())

local diary = {}

local function day_at(days, place)
  return records.Day.unpack(string.sub(days, place, place + SIZE - 1))
end

local function with_today(pool, account, period, planned)
  local morning, days = account.morning, hashes.get(pool, pool.keys.days, account.id) or ""
  local today = {
    date = morning.date, period = period, planned = planned, spent = books.spent_here(account) - morning.spent,
    wins = account.wins - morning.wins, reward = account.reward - morning.reward,
    offers = account.offers.total - morning.offers,
  }
  local is_empty = today.spent == 0 and today.wins == 0 and today.reward == 0 and today.offers == 0
  return is_empty and days or days .. records.Day.pack(today), is_empty
end

-- Of an open account, in order. After a change of zone, a date may come twice.
function diary.read(pool, account)
  return (with_today(pool, account, account.day.period, account.budget.planned))
end

-- Call when its day has been renewed, with the `period` of the one before and what was `planned` by then.
function diary.turn(pool, account, zone, period, planned)
  local morning, now = account.morning, pool.tally.now
  now = now > 0 and now or account.terms.starts_at -- a request clock tells no time before its first request
  local date = math.floor((now + calendar.offset(zone, now)) / DAY)
  if period > 0 then
    local days, is_empty = with_today(pool, account, period, planned)
    local first = 1
    while first < #days and day_at(days, first).date < date - tuning.DAYS_KEPT do
      first = first + SIZE
    end
    if first > 1 or not is_empty then
      hashes.put(pool, pool.keys.days, account.id, string.sub(days, first))
    end
    pool.work = pool.work + tuning.DIARY_WORK
  end
  morning.date, morning.spent, morning.wins = date, books.spent_here(account), account.wins
  morning.reward, morning.offers = account.reward, account.offers.total
end

-- Call once spend and reward have been taken off the account's totals, for a debit of the day `period`.
function diary.take_back(pool, account, period, spent, reward)
  if period == account.day.period or not pool.rules.is_dated then
    return
  end
  local morning, days = account.morning, hashes.get(pool, pool.keys.days, account.id) or ""
  morning.spent, morning.reward = morning.spent - spent, morning.reward - reward
  for place = #days - SIZE + 1, 1, -SIZE do
    local day = day_at(days, place)
    if day.period == period then
      day.spent, day.reward = day.spent - spent, math.max(day.reward - reward, 0)
      days = string.sub(days, 1, place - 1) .. records.Day.pack(day) .. string.sub(days, place + SIZE)
      return hashes.put(pool, pool.keys.days, account.id, days)
    end
  end
end

return diary
