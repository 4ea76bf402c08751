-- Every return of prices to their domain comes down to one threshold t with: sum of max(0, mass - t * slope) = total.
local thresholds = {}

-- Michelot's method: solve as if no term were clipped, drop those that would be, and repeat.
-- Slopes are positive. It reuses the two lists as scratch space.
function thresholds.find(masses, slopes, total)
  local count, threshold = #masses, 0
  while count > 0 do
    local mass, slope = 0, 0
    for i = 1, count do
      mass, slope = mass + masses[i], slope + slopes[i]
    end
    threshold = (mass - total) / slope
    local kept = 0
    for i = 1, count do
      if masses[i] > threshold * slopes[i] then
        kept = kept + 1
        masses[kept], slopes[kept] = masses[i], slopes[i]
      end
    end
    if kept == count then
      break
    end
    count = kept
  end
  return threshold
end

-- Merges the terms that clip within a quarter of an octave of each other, so that few need be stored.
function thresholds.condense(masses, slopes)
  local index_of, merged_masses, merged_slopes = {}, {}, {}
  for i = 1, #masses do
    local fraction, exponent = math.frexp(masses[i] / slopes[i])
    local bucket = exponent * 32 + math.floor(math.min(math.max(fraction, -1), 1) * 8)
    local index = index_of[bucket] or #merged_masses + 1
    index_of[bucket] = index
    merged_masses[index] = (merged_masses[index] or 0) + masses[i]
    merged_slopes[index] = (merged_slopes[index] or 0) + slopes[i]
  end
  return merged_masses, merged_slopes
end

return thresholds
