-- Draws the straight line that a limit's price follows in a quote, in place of the curve of descent.lua.
local constants = require("constants")
local descent = require("prices/descent")
local limits = require("accounts/limit")
local shape_of = require("prices/shape")
local steps = require("prices/step")
local tuning = require("tuning")

local max, min = math.max, math.min
local NEVER, UNBOUNDED = constants.NEVER, 1e300

-- Sets the limit's step, and the line's `fall` and bounds. Returns how long those hold, and for how much spend.
local function draw_line(pool, account, limit, line, to_come)
  local kink, lowest, aim, aim_slope = shape_of(pool, account, limit)
  if not account.idleness then -- unless it is paced, only the regularizer holds it back
    limit.price = max(limit.is_paced == 1 and limit.price or min(limit.price, kink), lowest)
  end
  local price, due_rate, unused = limit.price, limit.due_rate, limits.unused(limit)
  local aimed_share = price < kink and aim / limit.amount or 1
  local step = steps.of(pool, account, limit, to_come, aimed_share, price <= kink and lowest or 0)
  limit.step = step
  if due_rate == 0 then
    line.fall, line.lowest, line.highest = 0, price, price
    return NEVER, unused
  end
  local behind = max(limit.experience, steps.least_behind(pool, to_come))
  local due_meanwhile = max(tuning.LASTS_BEHIND * behind, tuning.LASTS_IN_WINS * account.win_cost)
  local lasts = min(due_meanwhile / to_come, tuning.LASTS_AHEAD) / due_rate
  if price <= kink and (lowest < kink or limit.is_paced == 0) then
    local short_of_aim = aim - limits.used(limit)
    line.fall, line.lowest, line.highest = step * short_of_aim * due_rate, lowest, kink
    return lasts, tuning.TAB_SHARE * math.abs(short_of_aim) / (1 + step * (aim_slope or 0))
  end
  local floor = price - step * limit.fall_allowance
  line.fall, line.lowest, line.highest = step * unused * due_rate, max(floor, kink), UNBOUNDED
  if floor <= kink and lowest < kink and line.fall * lasts > price - kink then -- it will bend at the kink
    lasts = (price - kink) / line.fall
  end
  return lasts, tuning.TAB_SHARE * unused
end

-- How a sweep's threshold moves a campaign's own budget, and what the sweep needs to know of it. See coupling.lua.
local function couple(pool, account, line, quote, to_come)
  local budget, side = account.budget, pool.regularizer.side
  if side > 0 or budget.price < 0 or budget.price == 0 and line.fall > 0 then
    budget.per_threshold = -side * budget.step * budget.amount * budget.due_rate
  end
  quote.rho = account.rho
  quote.level_gain = budget.due_rate * (1 + to_come / (budget.experience + 1))
  quote.share_left = budget.share_left
end

-- Fills in the line of one limit in a quote. Returns how long it holds, and how much the tab may take meanwhile.
return function(pool, account, limit, line, quote)
  local to_come = limits.to_come(limit)
  local lasts, tab_room = draw_line(pool, account, limit, line, to_come)
  limit.per_threshold = 0
  if account.rho and limit.terms.is_own_budget then
    couple(pool, account, line, quote, to_come)
  end
  line.price, line.per_threshold = limit.price, limit.per_threshold
  line.step = (limit.is_paced == 1 or line.lowest < line.highest) and limit.step or 0
  return lasts, min(tab_room, descent.most_believed(account))
end
