-- Prices are at least 0, and sum(rho * price) >= weight.
return {
  scaled_entropy = true,
  kink = function()
    return math.huge
  end,
  coupling = {
    side = 1,
    mass = function(price, budget)
      return price * budget
    end,
    shift = function(price, amount)
      return math.max(price - amount, 0)
    end,
  },
}
