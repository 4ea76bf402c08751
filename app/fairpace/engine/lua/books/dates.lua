-- Which date it is for an account. That is its local date, except just after its zone was changed: the day of the
-- change is then held until a later midnight in the new zone, so that the change grants no extra cap.
local calendar = require("plans/calendar")

local dates = {}

function dates.at(pool, terms, time)
  if terms.zone_changed_at and time >= terms.zone_changed_at and time < terms.day_held_until then
    return terms.held_date
  end
  return calendar.date(calendar.zone(pool, terms.zone), time)
end

-- When that date begins.
function dates.start_of(pool, terms, date)
  local midnight = calendar.midnight(calendar.zone(pool, terms.zone), date)
  if not terms.zone_changed_at then
    return midnight
  elseif date > terms.held_date then
    return math.max(midnight, terms.day_held_until)
  end
  return math.min(midnight, terms.zone_changed_at)
end

return dates
