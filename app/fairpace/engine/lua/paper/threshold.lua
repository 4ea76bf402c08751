-- Every return of prices to their domain comes down to one threshold t with: sum of max(0, mass - t * slope) = total.

-- Michelot's method: solve as if no term were clipped, drop those that would be, and repeat.
-- Slopes are positive. It reuses the two lists as scratch space.
return function(masses, slopes, total)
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
