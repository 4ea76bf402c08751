-- Requests give amounts in whole units, and the books count millionths.
return function(amount)
  return math.floor(amount * 1e6 + 0.5)
end
