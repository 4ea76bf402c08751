-- On the clock, the brake stops a limit that is further ahead of its plan than chance allows. A price alone would let a
-- sudden flood of good offers take it all.
local lines = require("limits/lines")
local tuning = require("tuning")

local max, min, sqrt = math.max, math.min, math.sqrt
local SLACK, CHANCE = tuning.SLACK, tuning.CHANCE

local brake = {}

-- The amounts in which its spend comes: a win's cost, or a click's.
function brake.spend_size(line)
  local size = max(line.win_cost, line.charge_size)
  return size > 0 and size or 1e6
end

function brake.holds(line, now)
  if line.is_paced == 0 or line.used - line.brake_plan <= SLACK * line.amount then
    return false
  end
  local to_come = max(line.amount - line.brake_plan, 0) * (1 - lines.share_due(line, now))
  local size = brake.spend_size(line)
  -- Chance alone moves a limit of few wins further than the usual share.
  local slack = max(SLACK * line.amount, min(CHANCE * sqrt(to_come * size), tuning.MOST_SLACK * (to_come - size)))
  return line.used - (line.amount - to_come) > slack
end

-- A backlog that is too large for chance is given up, so that it is not spent all at once. And should an unpaced limit
-- come to be paced, that starts from here.
function brake.reset(line)
  local lag = line.brake_plan - line.used
  if lag < 0 and line.is_paced == 0
    or lag > SLACK * line.amount and lag > CHANCE * sqrt(max(line.amount - line.used, 0) * brake.spend_size(line)) then
    line.brake_plan = line.used
  end
end

return brake
