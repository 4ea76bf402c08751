-- A campaign's leeway is the most that its daily cap, or its shared budget, lets it spend between two times.
-- It counts what each limit has left, and all of each renewal. A question: it changes nothing.
local calendar = require("pool/calendar")
local dates = require("books/dates")
local limits = require("limits/limit")
local schedule = require("limits/schedule")
local tuning = require("tuning")

local min = math.min

local leeway = {}

local function open_days(windows, first_date, last_date)
  local count = last_date - first_date + 1
  return windows and schedule.open_days(windows, first_date, count) or count
end

-- Over these dates, which lie within one period of the limit unless it is a daily one.
local function allowed_by(limit, windows, first_date, last_date)
  local days = open_days(windows, first_date, last_date)
  local first_amount = limits.covers(limit, first_date) and limits.unused(limit) or limit.amount
  if days == 0 then
    return 0
  elseif limit.period ~= "day" then
    return first_amount
  elseif open_days(windows, first_date, first_date) == 0 then
    return days * limit.amount
  end
  return first_amount + (days - 1) * limit.amount
end

-- Adds up the least that these limits allow in each period of the first. The others are daily caps.
-- All go by the dates of `terms`.
local function allowed_by_all(pool, terms, windows, joint_limits, starts_at, ends_at)
  local first_date, final_date = dates.at(pool, terms, starts_at), dates.at(pool, terms, ends_at - 1e-3)
  local period, date, sum = joint_limits[1].period, first_date, 0
  while date <= final_date do
    local last_date, allowed, repeats = final_date, math.huge, 1
    if period == "week" or period == "month" then
      last_date = min(select(2, calendar.period(period, date)), final_date)
    end
    if period == "week" and date > first_date then -- the whole weeks to come are all alike
      repeats = math.max(math.floor((final_date - date + 1) / 7), 1)
    end
    for _, limit in ipairs(joint_limits) do
      allowed = min(allowed, allowed_by(limit, windows, date, last_date))
    end
    sum = sum + repeats * allowed
    date = date + repeats * (last_date - date + 1)
    pool.work = pool.work + tuning.PERIOD_WORK
  end
  return sum
end

function leeway.under_cap(pool, campaign, starts_at, ends_at)
  local terms = campaign.terms
  if not campaign.cap then
    return nil
  end
  return allowed_by_all(pool, terms, terms.schedule, { campaign.cap }, starts_at, ends_at)
end

-- Its own cap and schedule count here too, unless they go by the days of another zone.
function leeway.under_shared(pool, campaign, shared, starts_at, ends_at)
  if not pool.rules.is_dated then
    return limits.unused(shared.budget)
  end
  local joint_limits, windows = { shared.budget, shared.cap }, false
  if campaign.terms.zone == shared.terms.zone then
    joint_limits[#joint_limits + 1] = campaign.cap
    windows = campaign.terms.schedule
  end
  return allowed_by_all(pool, shared.terms, windows, joint_limits, starts_at, ends_at)
end

return leeway
