-- Dual mirror descent: the step of Balseiro, Lu and Mirrokni's Algorithm 1, for one limit.
--
--   price <- price + step * (cost that was won - spend that was aimed at),   kept within [lowest, highest]
--
-- In the paper these are the dual variable mu, eta, b_t and a_t, with the Euclidean reference function.
-- The two terms are applied apart, so that a loser writes nothing: the price falls on a straight line with time, and
-- each win raises it. The planner draws that line, and planning/cards.py works out its fall by the same formula.
local constants = require("constants")
local tuning = require("tuning")

local max, min = math.max, math.min
local NEVER, OUTLIER, SLACK = constants.NEVER, tuning.OUTLIER, tuning.SLACK

local lines = {}

-- What a millionth spent adds to the price. It is large at first, to find the price, and again at the end, to land on
-- the limit. `scale` is the reward per unit of cost that the price has to match.
local function step_of(pool, line)
  if line.win_cost == 0 then
    return 0
  end
  local wins_per_millionth = max(min(line.aim, 1), SLACK) / line.win_cost
  local behind = line.experience * wins_per_millionth + 1
  local ahead = max(line.amount - line.planned, 0) * wins_per_millionth + 1
  local decay = pool.rules.is_dated and tuning.CLOCK_STEP_DECAY or tuning.STEP_DECAY
  return line.scale / line.win_cost * (1 / behind + 1 / ahead) ^ decay
end

function lines.price(line, now)
  local price = line.price - line.fall * (now - line.at)
  return price > line.lowest and price or line.lowest
end

-- The mirror-descent step, on a line that has been brought up to now. A negative `cost` is a return, and one of 0 only
-- sets the fall anew. No wrong cost may stop a campaign for days, so each counts for only so many usual ones.
function lines.descend(pool, line, cost)
  local step, most = step_of(pool, line), OUTLIER * line.win_cost
  line.price = max(min(line.price + step * max(min(cost, most), -most), line.highest), line.lowest)
  line.fall = line.time_left < NEVER and step * (line.aim * line.amount - line.used) / line.time_left or 0
  line.fall = max(line.fall, 0)
end

-- The share of what was left of its plan that has fallen due by `now`.
function lines.share_due(line, now)
  return now >= line.ends_at and 1 or line.time_left < NEVER and min(max(now - line.at, 0) / line.time_left, 1) or 0
end

-- Brings a running line up to `now`.
function lines.advance(line, now)
  if now > line.at and line.at < line.ends_at then
    local share = line.amount < NEVER and lines.share_due(line, now) or 0
    local due, until_time = max(line.amount - line.planned, 0) * share, min(now, line.ends_at)
    line.price = lines.price(line, until_time)
    line.planned, line.experience = line.planned + due, line.experience + due
    line.brake_plan = line.brake_plan + max(line.amount - line.brake_plan, 0) * share
    line.time_left = line.time_left < NEVER and max(line.time_left - (until_time - line.at), 1e-3) or NEVER
    line.at = until_time
  end
end

-- As `descend`, for all that was won, and all that fell due, while a plan was being made. `used` includes that cost.
function lines.descend_by_all(pool, line, cost)
  if cost ~= 0 then
    local left = line.time_left < NEVER and max(line.aim * line.amount - line.used + cost, 0) or 0
    local due = left * lines.share_due(line, pool.tally.now)
    local most = OUTLIER * (line.win_cost + due)
    line.fall = 0
    lines.advance(line, pool.tally.now)
    line.price = line.price + step_of(pool, line) * (max(min(cost, most), -most) - due)
  end
  lines.descend(pool, line, 0)
end

return lines
