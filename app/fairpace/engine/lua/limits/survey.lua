-- The first step of a decision: a price, from a quote that holds, for every campaign named.
local accounts = require("limits/accounts")
local quotes = require("limits/quotes")
local tuning = require("tuning")

local MOST_SAMPLES, CANDIDATE_WORK = tuning.MOST_SAMPLES_A_REQUEST, tuning.CANDIDATE_WORK
-- Multiples of these two spread evenly, so sampling needs no randomness and gives every replay the same result.
local BY_REQUEST, BY_POSITION = 0.6180339887498949, 0.7548776662466927

local surveys = {}
local survey = { prices = {} } -- filled in anew for every request, so one table serves for all

-- Renews the quotes of the campaigns at `indexes`. Returns false if this call ran out of work first. What it renewed
-- is kept, and the next call goes on from there to the same result.
function surveys.renew(pool, ids, indexes)
  local renewed = 0
  for _, i in ipairs(indexes) do
    if accounts.find(pool, ids[i]) then
      if renewed >= tuning.FEWEST_RENEWALS and pool.work > pool.most_work then
        return false
      end
      accounts.keep(pool, accounts.open(pool, ids[i]))
      renewed = renewed + 1
    end
  end
  return true
end

-- All that a loser costs is one turn of this loop, which is why it calls nothing.
local function look_over(pool, ids)
  local known, tally, prices, expired, sampled = pool.quotes, pool.tally, survey.prices, false, false
  local now, shift, most = tally.now, tally.sweep.shift, MOST_SAMPLES / #ids
  local phase, spacing = tally.requests * BY_REQUEST % 1, BY_POSITION
  for i = 1, #ids do
    local quote = known[ids[i]]
    if quote == nil then
      quotes.load(pool, ids)
      quote = known[ids[i]]
    end
    if quote and now < quote.expires_at then
      local elapsed, lowest, cap_price, shared = now - quote.priced_at, quote.lowest, quote.cap_price, quote.shared
      local price = quote.price - quote.drift * elapsed + quote.pull * shift
      if price < lowest then
        price = lowest
      elseif price > quote.highest then
        price = quote.highest
      end
      if cap_price > 0 then
        cap_price = cap_price - quote.cap_drift * elapsed
        price = cap_price > 0 and price + cap_price or price
      end
      if shared ~= "" then
        local shared_quote = known[shared] or quotes.get(pool, shared)
        elapsed, lowest, cap_price = now - shared_quote.priced_at, shared_quote.lowest, shared_quote.cap_price
        local shared_price = shared_quote.price - shared_quote.drift * elapsed
        price = price + (shared_price > lowest and shared_price or lowest)
        if cap_price > 0 then
          cap_price = cap_price - shared_quote.cap_drift * elapsed
          price = cap_price > 0 and price + cap_price or price
        end
      end
      prices[i] = price
      local draw = (phase + quote.position * spacing) % 1
      if draw < quote.sampled_share and draw < most then
        sampled = sampled or {}
        sampled[#sampled + 1] = { index = i, draw = draw, share = math.min(quote.sampled_share, most) }
      end
    else
      prices[i], expired = false, expired or {}
      expired[#expired + 1] = i
    end
  end
  pool.work, survey.expired, survey.sampled = pool.work + #ids * CANDIDATE_WORK, expired, sampled
  return survey
end

-- Nil if another call is needed. Otherwise it returns, until it is next called,
--   prices   by index, with those of its cap and shared budget; false for an unknown campaign
--   expired  the indexes of unknown campaigns, or false
--   sampled  the offers to learn from, or false
function surveys.take(pool, ids)
  if look_over(pool, ids).expired then
    return surveys.renew(pool, ids, survey.expired) and look_over(pool, ids) or nil
  end
  return survey
end

return surveys
