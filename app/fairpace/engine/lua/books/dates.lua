-- Which date a time has for an account: the local date in the zone that it then had. The day of a change of zone is
-- held until a later midnight in the new zone, so that the change grants no extra cap.
local calendar = require("pool/calendar")

local NONE = {}

local dates = {}

function dates.at(pool, terms, time)
  local zone = terms.zone
  for _, zone_change in ipairs(terms.zone_changes or NONE) do -- the latest first
    if time >= zone_change.held_until then
      break
    elseif time >= zone_change.at then
      return zone_change.date
    end
    zone = zone_change.old_zone
  end
  return calendar.date(calendar.zone(pool, zone), time)
end

-- When that date begins.
function dates.start_of(pool, terms, date)
  local zone, earliest = terms.zone, -math.huge
  for _, zone_change in ipairs(terms.zone_changes or NONE) do
    if date > zone_change.date then
      earliest = zone_change.held_until
      break
    end
    zone = zone_change.old_zone
  end
  return math.max(calendar.midnight(calendar.zone(pool, zone), date), earliest)
end

return dates
