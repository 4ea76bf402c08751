-- A limit's price under the adaptive policy: it falls as the plan falls due, and rises with each win.
-- shape.lua says what it aims at, and drawing.lua has it go on in a quote.
local limits = require("accounts/limit")
local shape_of = require("prices/shape")
local steps = require("prices/step")
local stretches = require("pool/stretches")
local tuning = require("tuning")

local max, min = math.max, math.min

local descent = {}

-- Pacing a budget would only lose spend once the caps of the days left allow no more than it does.
local function is_paced(pool, account, limit)
  local is_held_by_caps = limit ~= account.cap and limits.unused(limit) >= limits.unused_caps(pool, account)
  return account.terms.is_paced and limit.share_left > 0 and not is_held_by_caps
end

-- Its price is wrong for today's traffic, so it learns again as if it had seen little.
local function relearn(account, limit)
  local size = account.spend_size
  limit.experience = min(limit.experience, tuning.RELEARN * max(limits.slack(limit, size), size))
end

local function drift(pool, account, limit, thresholds)
  local kink, lowest, aim = shape_of(pool, account, limit)
  local price = limit.price + limit.per_threshold * thresholds
  local fall = limit.step * limit.newly_due -- for each millionth that is still to be spent
  limit.is_paced = is_paced(pool, account, limit) and 1 or 0
  local course = pool.rules.is_dated and limits.check_course(limit, account.spend_size)
  if course == "ahead" or course == "behind" and (limit.price > kink or account.terms.deal == "guaranteed") then
    relearn(account, limit)
  end
  if limit.price > kink then
    local unused = limits.unused(limit)
    local due = unused * limit.newly_due
    if due > limit.fall_allowance then
      due = limit.fall_allowance
      fall = limit.step * due / unused
    end
    limit.fall_allowance = limit.fall_allowance - due
    if price - fall * unused > kink and (limit.is_paced == 1 or account.idleness) then
      limit.price = price - fall * unused
      return
    end
    if price > kink and unused > 0 then -- a part of the fall takes it to the kink, and the rest goes on below that
      fall = max(fall - (price - kink) / unused, 0)
    end
    price = kink
  end
  limit.price = min(max(price - fall * (aim - limits.used(limit)), lowest), kink)
end

-- Moves each price by the plan that has fallen due, and by the sweeps since the account was last open.
function descent.drift(pool, account)
  local threshold_sum = pool.tally.sweep.threshold_sum
  account.rho = pool.regularizer.side and account.terms.deal == "standard" and stretches.rho(pool, account)
  for n = 1, #account.limits do
    local limit = account.limits[n]
    if not account.idleness or limit.newly_due > 0 then
      drift(pool, account, limit, threshold_sum - account.threshold_sum)
    end
    -- Near a period's end a price swings to land on the limit, and says little about the next. But one that is being
    -- learned again says more than the one that proved wrong.
    if limit.share_left > tuning.LANDING or limit.experience < limits.to_come(limit) then
      limit.next_price = limit.price
    end
  end
  account.threshold_sum = threshold_sum
end

-- Time without offers says little about a price, and one that fell through an outage would buy everything after it.
-- So each offer allows only so much fall. `count` have come, and `last_count` of them `elapsed` after it was last open.
function descent.on_offers(account, count, last_count, elapsed)
  local per_offer = tuning.FALL_IN_WINS * account.win_cost
  for n = 1, #account.limits do
    local limit = account.limits[n]
    local due_meanwhile = limits.unused(limit) * limit.due_rate * elapsed
    limit.fall_allowance = min(limit.fall_allowance + per_offer * count, due_meanwhile + per_offer * last_count)
  end
end

local function rescaled(price, kink, rescale)
  return price > kink and kink + (price - kink) * rescale or price
end

-- After a sampled offer that stands for `count` of them. Rewards have changed their scale by `rescale`, usually 1.
function descent.observe(pool, account, reward, cost, count, rescale)
  for n = 1, #account.limits do
    local limit = account.limits[n]
    if rescale ~= 1 then
      local kink = shape_of(pool, account, limit)
      limit.price = rescaled(limit.price, kink, rescale)
      limit.next_price = rescaled(limit.next_price, kink, rescale)
      relearn(account, limit) -- so few offers tell the new scale only roughly
    end
    -- What only the brake holds back counts as a win, or the price would stay too low to choose between offers.
    -- A guarantee's sample is of what others would give, so that says only that its subsidy may go.
    local is_braked = pool.rules.is_dated and not account.idleness and limits.brake(limit, account.spend_size) > 0
    local highest = cost > 0 and (account.terms.deal == "guaranteed" and 0 or reward * 1e6 / cost)
    if is_braked and highest and limit.price < highest then
      limit.price = min(limit.price + limit.step * cost * count, highest)
    end
  end
end

-- The most that one cost may move a price by, in millionths. A wrong one could otherwise stop a campaign for days.
function descent.most_believed(account)
  return tuning.OUTLIER * account.win_cost
end

-- A negative `cost` is a return. What a win adds to a price may always fall away again.
function descent.on_cost(pool, account, limit, cost)
  local most = descent.most_believed(account)
  cost = min(max(cost, -most), most)
  local price = limit.price + limit.step * cost
  limit.fall_allowance = max(limit.fall_allowance + cost, 0)
  if limit.price < 0 and price > 0 then
    -- A subsidy's step can be far too large for a positive price, which would then take long to come down.
    local cost_above_zero = price / limit.step
    limit.price = 0
    price = steps.of(pool, account, limit, limits.to_come(limit), 1, 0) * cost_above_zero
  end
  limit.price = price
end

return descent
