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
local TAB_SHARE, NEVER, UNBOUNDED = tuning.TAB_SHARE, constants.NEVER, 1e300

local descent = {}

-- Returns the kink, the lowest price and the aim; and, if the aim moves with the price, how fast.
local function shape_of(pool, account, limit)
  local shape = pool.regularizer.shape
  if shape and limit == account.budget and account.terms.position > 0 and limit.amount > 0 then
    return shape(pool, account)
  end
  return 0, 0, limit.amount
end

-- Pacing a budget would only lose spend once the caps of the days left allow no more than it does.
local function is_paced(pool, account, limit)
  return account.terms.is_paced and limit.ahead > 0 and not (account.terms.daily_cap and limit == account.budget
    and limits.left(limit) >= limits.left_in_days(pool, account))
end

local function drift(pool, account, limit, shift)
  local kink, lowest, aim = shape_of(pool, account, limit)
  local price, fall = limit.price + (limit == account.budget and account.pull * shift or 0), limit.step * limit.gone
  limit.is_paced = is_paced(pool, account, limit) and 1 or 0
  local course = pool.rules.is_dated and limits.check_course(limit, account.lump)
  if course == "ahead" or course == "behind" and limit.price > kink then
    -- The price is wrong for the traffic that there is now, so it learns again as if it had seen little.
    limit.exposure = min(limit.exposure, tuning.RELEARN * max(limits.slack(limit, account.lump), account.lump))
  end
  if limit.price > kink then
    local left = limits.left(limit)
    local due = left * limit.gone
    if due > limit.credit then
      fall, due = limit.step * limit.credit / left, limit.credit
    end
    limit.credit = limit.credit - due
    if price - fall * left > kink and (limit.is_paced == 1 or account.idleness) then
      limit.price = price - fall * left
      return
    end
    price, fall = kink, price > kink and left > 0 and max(fall - (price - kink) / left, 0) or fall
  end
  price = price - fall * (aim - limit.spent)
  limit.price = price > kink and kink or price < lowest and lowest or price
end

-- Moves each price by the plan that is `gone`, and by the sweeps since the account was last open.
function descent.drift(pool, account)
  local shift = pool.tally.sweep.shift
  account.rho = pool.regularizer.side and stretches.rho(pool, account)
  for i = 1, #account.limits do
    local limit = account.limits[i]
    if not account.idleness or limit.gone > 0 then
      drift(pool, account, limit, shift - account.shift)
    end
    if limit.renews_at < NEVER and limit.ahead > tuning.LANDING then
      account[limit == account.budget and "next_price" or "next_day_price"] = limit.price
    end
  end
  account.shift = shift
end

-- `sample` is an offer's `reward` and `cost`, its `weight` in offers, and the `factor` in the scale of rewards.
function descent.observe(pool, account, sample)
  for i = 1, #account.limits do
    local limit = account.limits[i]
    -- Time without offers says little about a price, and one that fell through an outage would buy everything after.
    limit.credit = tuning.CREDIT_IN_WINS * sample.weight * account.win_cost
    if sample.factor ~= 1 then
      local kink = shape_of(pool, account, limit)
      limit.price = limit.price > kink and kink + (limit.price - kink) * sample.factor or limit.price
    end
    -- What only the brake holds back counts as a win, or the price would stay too low to choose between offers.
    local is_braked = pool.rules.is_dated and not account.idleness and limits.brake(limit, account.lump) > 0
    if is_braked and sample.cost > 0 and sample.reward * 1e6 > limit.price * sample.cost then
      limit.price = min(limit.price + limit.step * sample.cost * sample.weight, sample.reward * 1e6 / sample.cost)
    end
  end
end

-- A negative `cost` is a refund. What a win adds to a price may always drift away again.
function descent.charge(pool, account, limit, cost)
  local price = limit.price + limit.step * cost
  limit.credit = max(limit.credit + cost, 0)
  if limit.price < 0 and price > 0 then
    -- A subsidy's step can be far too large for a positive price, which would then take long to come down.
    cost, limit.price = price / limit.step, 0
    price = step_of(pool, account, limit, limits.to_come(limit), 1, 0) * cost
  end
  limit.price = price
end

-- Sets the limit's step. Returns its price's fall in a unit of time, its bounds, how long all that holds, and how much
-- may be spent meanwhile.
local function line_of(pool, account, limit, to_come)
  local kink, lowest, aim, aim_slope = shape_of(pool, account, limit)
  local price, pace = limit.price, limit.pace
  if not account.idleness then -- unless it is paced, only the regularizer holds it back
    price = price < lowest and lowest or limit.is_paced == 0 and price > kink and kink or price
  end
  limit.price = price
  local share = price < kink and aim / limit.amount or 1
  local step = step_of(pool, account, limit, to_come, share, price <= kink and lowest or 0)
  limit.step = step
  local left = limits.left(limit)
  if pace == 0 then
    return 0, price, price, NEVER, left
  end
  local due = max(LIFE_BEHIND * limit.exposure, LIFE_IN_WINS * account.win_cost)
  local life = (due < LIFE_AHEAD * to_come and due / to_come or LIFE_AHEAD) / pace
  if price <= kink and (lowest < kink or limit.is_paced == 0) then
    local room = TAB_SHARE * math.abs(aim - limit.spent) / (1 + step * (aim_slope or 0))
    return step * (aim - limit.spent) * pace, lowest, kink, life, room
  end
  local fall, floor = step * left * pace, price - step * limit.credit
  if floor <= kink and lowest < kink and fall * life > price - kink then
    life = (price - kink) / fall
  end
  return fall, max(floor, kink), UNBOUNDED, life, TAB_SHARE * left
end

-- Fills in a quote's prices. Returns how long they hold, and how much its tab may take.
function descent.quote(pool, account, quote)
  local budget, day, side = account.budget, account.day, pool.regularizer.side
  local to_come, pull = limits.to_come(budget), 0
  local fall, lowest, highest, life, tab_room = line_of(pool, account, budget, to_come)
  quote.cap_price, quote.cap_drift, quote.cap_step, quote.ahead = 0, 0, 0, budget.ahead
  if account.terms.daily_cap then
    local day_fall, _, _, day_life, day_room = line_of(pool, account, day, limits.to_come(day))
    quote.cap_price, quote.cap_drift, quote.cap_step = day.price, max(day_fall, 0), day.step * day.is_paced
    life, tab_room = min(life, day_life), min(tab_room, day_room)
  end
  if side and account.terms.position > 0 then -- see coupling.lua
    if side > 0 or budget.price < 0 or budget.price == 0 and fall > 0 then
      pull = -side * budget.step * budget.amount * budget.pace
    end
    quote.rho, quote.level_gain = account.rho, budget.pace * (1 + to_come / (budget.exposure + 1))
  end
  account.pull, quote.pull, quote.price = pull, pull, budget.price - pull * account.shift
  quote.drift, quote.lowest, quote.highest = fall, lowest, highest
  quote.step = (budget.is_paced == 1 or lowest < highest) and budget.step or 0
  return life, tab_room
end

return descent
