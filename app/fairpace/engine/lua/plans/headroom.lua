-- A campaign's headroom is the most that its daily cap, or its shared budget, lets it spend between two times.
-- It counts what each limit has left, and all of each renewal. A question: it changes nothing.
local calendar = require("plans/calendar")
local dates = require("books/dates")
local limits = require("accounts/limit")
local schedule = require("plans/schedule")
local tuning = require("tuning")

local min = math.min

local headroom = {}

local function open_days(windows, first_date, last_date)
  local count = last_date - first_date + 1
  return windows and schedule.open_days(windows, first_date, count) or count
end

-- Over these dates, which lie within one period of the limit unless it is a daily one.
local function allowed_by(limit, windows, first_date, last_date)
  local days = open_days(windows, first_date, last_date)
  local at_first = limits.covers(limit, first_date) and limits.unused(limit) or limit.amount
  if days == 0 then
    return 0
  elseif limit.period ~= "day" then
    return at_first
  end
  local first_days = open_days(windows, first_date, first_date) -- 1 or 0
  return first_days * at_first + (days - first_days) * limit.amount
end

-- Under all of these limits, of which only the first may last longer than a day. They go by the dates of `terms`.
local function under(pool, terms, windows, joint_limits, starts_at, ends_at)
  local date, final_date = dates.at(pool, terms, starts_at), dates.at(pool, terms, ends_at - 1e-3)
  local period, sum = joint_limits[1].period, 0
  while date <= final_date do
    local last_date, allowed = final_date, math.huge
    if period == "week" or period == "month" then
      last_date = min(select(2, calendar.period(period, date)), final_date)
    end
    for _, limit in ipairs(joint_limits) do
      allowed = min(allowed, allowed_by(limit, windows, date, last_date))
    end
    date, sum = last_date + 1, sum + allowed
    pool.work = pool.work + tuning.PERIOD_WORK
  end
  return sum
end

function headroom.under_cap(pool, campaign, starts_at, ends_at)
  local terms = campaign.terms
  return campaign.cap and under(pool, terms, terms.schedule, { campaign.cap }, starts_at, ends_at) or math.huge
end

-- Its own cap and schedule count here too, unless they go by the days of another zone.
function headroom.under_shared(pool, campaign, shared, starts_at, ends_at)
  if not pool.rules.is_dated then
    return limits.unused(shared.budget)
  end
  local joint_limits, windows = { unpack(shared.limits) }, false
  if campaign.terms.zone == shared.terms.zone then
    joint_limits[#joint_limits + 1] = campaign.cap
    windows = campaign.terms.schedule
  end
  return under(pool, shared.terms, windows, joint_limits, starts_at, ends_at)
end

return headroom
