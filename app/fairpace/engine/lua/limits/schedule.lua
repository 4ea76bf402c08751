-- A schedule is a list of windows { opens, closes }, in seconds from Monday 00:00 by the campaign's wall clock.
local calendar = require("pool/calendar")

local max, min = math.max, math.min
local DAY, WEEK = 86400, 604800

local schedule = {}

-- How much of the week between these two seconds is open.
local function open_between(windows, from, to)
  local open = 0
  for i = 1, #windows do
    local opens, closes = windows[i][1], windows[i][2]
    open = opens < to and closes > from and open + min(closes, to) - max(opens, from) or open
  end
  return open
end

-- Whether it is open at `time`, and when that may change.
function schedule.state(windows, zone, time)
  local second, offset, clocks_change_at = calendar.second_of_week(zone, time)
  local week_start = math.floor(time + offset - second + 0.5) - offset
  for _, window in ipairs(windows) do
    if second < window[2] then
      return second >= window[1], min(week_start + (second >= window[1] and window[2] or window[1]), clocks_change_at)
    end
  end
  return false, min(week_start + WEEK, clocks_change_at)
end

-- How many of `count` days, from `first_date` on, have open hours.
function schedule.open_days(windows, first_date, count)
  local first, open = calendar.weekday(first_date), 0
  for day = 0, min(count, 7) - 1 do
    local starts = (first + day) % 7 * DAY
    open = open + (open_between(windows, starts, starts + DAY) > 0 and math.ceil((count - day) / 7) or 0)
  end
  return open
end

return schedule
