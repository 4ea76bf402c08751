-- A limit's price under the adaptive policy: it drifts down as the plan passes, and rises with each win.
-- Above its `kink` it aims to spend the whole limit. Below, down to `lowest`, it aims where the regularizer says.
-- A regularizer sees only campaigns' budgets. For any other limit, both are 0.
local constants = require("constants")
local limits = require("limits/limit")
local step_of = require("prices/step")
local stretches = require("pool/stretches")
local tuning = require("tuning")

local max, min = math.max, math.min
local LIFE_BEHIND, LIFE_AHEAD, LIFE_IN_WINS = tuning.LIFE_BEHIND, tuning.LIFE_AHEAD, tuning.LIFE_IN_WINS
local NEVER, UNBOUNDED = constants.NEVER, 1e300

local descent = {}

-- Returns the kink, the lowest price and the aim.
local function shape_of(pool, account, limit)
  local shape = pool.regularizer.shape
  if shape and limit == account.budget and account.terms.position > 0 and limit.amount > 0 then
    return shape(pool, account)
  end
  return 0, 0, limit.amount
end

-- Pacing a budget would only lose spend once the caps of the days left allow no more than it does.
local function is_paced(pool, account, limit)
  return account.terms.is_paced and limit.ahead > 0
    and (limit ~= account.budget or limits.left(limit) < limits.left_in_days(pool, account))
end

local function drifted(limit, price, kink, lowest, aim)
  local fall, left = limit.step * limit.gone, limits.left(limit)
  if price > kink then
    if price - fall * left >= kink then
      return price - fall * left
    end
    price, fall = kink, fall - (price - kink) / left
  end
  return max(min(price - fall * (aim - limit.spent), kink), lowest)
end

-- Moves each price by the plan that is `gone`, and by the sweeps since the account was last open.
function descent.drift(pool, account)
  local shift = pool.tally.sweep.shift
  for _, limit in ipairs(account.limits) do
    if not account.idleness or limit.gone > 0 then
      local kink, lowest, aim = shape_of(pool, account, limit)
      local price, moved = limit.price, limit.pull * (shift - account.shift)
      if price <= kink then
        limit.price = max(min(price + moved - limit.step * limit.gone * (aim - limit.spent), kink), lowest)
      else
        limit.price = drifted(limit, max(price + moved, kink), kink, lowest, aim)
      end
      limit.is_paced = is_paced(pool, account, limit) and 1 or 0
      if limit.is_paced == 0 and not account.idleness then
        limit.price = min(limit.price, kink) -- only the regularizer holds it back
      end
    end
  end
  account.shift = shift
end

-- A negative `cost` is a refund.
function descent.charge(pool, account, limit, cost)
  local price = limit.price + limit.step * cost
  if limit.price < 0 and price > 0 then
    -- A subsidy's step can be far too large for a positive price, which would then take long to come down.
    cost, limit.price = price / limit.step, 0
    price = step_of(pool, account, limit, 1, 0) * cost
  end
  limit.price = price
end

-- Sets the limit's step. Returns its price's fall in a unit of time, its bounds, and how long all that holds.
local function line_of(pool, account, limit)
  local kink, lowest, aim = shape_of(pool, account, limit)
  local price = max(limit.is_paced == 0 and not account.idleness and min(limit.price, kink) or limit.price, lowest)
  limit.price = account.idleness and limit.price or price
  limit.step = step_of(pool, account, limit, price < kink and aim / limit.amount or 1, price <= kink and lowest or 0)
  if limit.pace == 0 then
    return 0, limit.price, limit.price, NEVER
  end
  local due = max(LIFE_BEHIND * limit.exposure, LIFE_IN_WINS * account.win_cost) / max(limits.to_come(limit), 1)
  local life = min(due, LIFE_AHEAD) / limit.pace
  if price <= kink then
    return limit.step * (aim - limit.spent) * limit.pace, lowest, kink, life
  end
  local drift = limit.step * limits.left(limit) * limit.pace
  return drift, kink, UNBOUNDED, lowest < kink and drift > 0 and min(life, (price - kink) / drift) or life
end

-- The part of a quote that the policy fills in.
function descent.lines(pool, account)
  local budget, day, side = account.budget, account.day, pool.regularizer.side
  local drift, lowest, highest, life = line_of(pool, account, budget)
  local cap_price, cap_drift, rho, level_gain = 0, 0, 0, 0
  if account.terms.daily_cap then
    local day_drift, _, _, day_life = line_of(pool, account, day)
    cap_price, cap_drift, life = day.price, max(day_drift, 0), min(life, day_life)
  end
  budget.pull = 0
  if side and account.terms.position > 0 then -- see coupling.lua
    rho = stretches.rho(pool, account)
    if side > 0 or budget.price < 0 or budget.price == 0 and drift > 0 then
      budget.pull = -side * budget.step * budget.amount * budget.pace
      level_gain = budget.pace * (1 + limits.to_come(budget) / max(budget.exposure, 1))
    end
  end
  return {
    expires_at = life, price = budget.price - budget.pull * account.shift, drift = drift, pull = budget.pull,
    lowest = lowest, highest = highest, cap_price = cap_price, cap_drift = cap_drift,
    rho = rho, level_gain = level_gain,
  }
end

return descent
