-- A running `Mean` that one wrong value cannot spoil, even if it is the first. Values are at least 0.
local tuning = require("tuning")

local min = math.min
local LARGEST, OUTLIER = tuning.LARGEST, tuning.OUTLIER

local means = {}

-- The largest value counts for only so many times the mean of the others.
function means.sum(mean)
  local largest = mean.largest
  if mean.sum > 0 then
    largest = min(largest, LARGEST * mean.sum / mean.weight)
  end
  return mean.sum + largest * mean.largest_weight
end

-- 0 until there is a value.
function means.value(mean)
  local weight = mean.weight + mean.largest_weight
  return weight > 0 and means.sum(mean) / weight or 0
end

-- The values so far fade to a share `kept` of their weight. Returns the new value as it was counted.
function means.add(mean, value, kept)
  local sum, weight, largest_weight = mean.sum * kept, mean.weight * kept, mean.largest_weight * kept
  if sum > 0 and mean.weight >= 1 and value > OUTLIER * sum / weight then
    value = OUTLIER * sum / weight
  end
  if value > mean.largest then
    mean.sum, mean.weight = sum + mean.largest * largest_weight, weight + largest_weight
    mean.largest, mean.largest_weight = value, 1
  else
    mean.sum, mean.weight = sum + value, weight + 1
    mean.largest_weight = largest_weight
  end
  return value
end

-- Takes out a value that `add` returned, and that has since faded to `weight`.
function means.remove(mean, value, weight)
  if value == mean.largest and math.abs(weight - mean.largest_weight) < 1e-6 then
    mean.largest, mean.largest_weight = 0, 0
  elseif mean.weight - weight < 1e-6 then
    mean.sum, mean.weight = 0, 0
  else
    mean.sum = math.max(mean.sum - value * weight, 0)
    mean.weight = mean.weight - weight
  end
end

function means.fade(mean, kept)
  mean.sum = mean.sum * kept
  mean.weight = mean.weight * kept
  mean.largest_weight = mean.largest_weight * kept
end

return means
