-- The first step of a decision: a price, from a quote that holds, for every campaign that the request names.
local accounts = require("accounts/accounts")
local lines = require("accounts/lines")
local quotes = require("accounts/quotes")
local scratch = require("scratch")
local tuning = require("tuning")

local price_of = lines.price
-- Multiples of these two spread evenly, so sampling needs no randomness and gives every replay the same result.
local BY_REQUEST, BY_POSITION = 0.6180339887498949, 0.7548776662466927

---@class Survey
---@field prices number[] by index, each the sum over its limits and its shared budget's; false for an unknown campaign
---@field unpriced number[] the indexes of campaigns with no quote that holds, or false. In the end, the unknown ones
---@field counted number of offers to learn from. The next two have an item for each
---@field indexes number[] of its campaign in the request
---@field draws number[] from 0 to 1. It is below the share of the campaign's offers that are counted,
---@field most_share number and below this, which bounds the work of a request with many candidates

local surveys = {}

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

-- All that a loser costs is one turn of this loop.
local function look_over(pool, ids)
  local survey = scratch.survey
  local tally, known, prices = pool.tally, pool.quotes, survey.prices
  local now, threshold_sum = tally.now, tally.sweep.threshold_sum
  local phase, most_share = tally.requests * BY_REQUEST % 1, tuning.MOST_SAMPLES_A_REQUEST / #ids
  local unpriced, counted = false, 0
  for i = 1, #ids do
    local quote = known[ids[i]]
    if quote == nil then
      quotes.load(pool, ids)
      quote = known[ids[i]]
    end
    if quote and now < quote.expires_at then
      local price, shared_id = price_of(quote, now, threshold_sum), quote.shared
      if shared_id ~= "" then
        -- Many campaigns draw on one shared budget, no sweep moves it, and a call's requests come at the same time.
        local shared_quote = known[shared_id] or quotes.get(pool, shared_id)
        if shared_quote.summed_at ~= now then
          shared_quote.summed_at, shared_quote.summed_price = now, price_of(shared_quote, now, threshold_sum)
        end
        price = price + shared_quote.summed_price
      end
      prices[i] = price
      local draw = (phase + quote.position * BY_POSITION) % 1
      if draw < quote.counted_share and draw < most_share then
        counted = counted + 1
        survey.indexes[counted], survey.draws[counted] = i, draw
      end
    else
      prices[i] = false
      unpriced = unpriced or {}
      table.insert(unpriced, i)
    end
  end
  pool.work = pool.work + #ids * tuning.CANDIDATE_WORK
  survey.unpriced, survey.counted, survey.most_share = unpriced, counted, most_share
  return survey
end

-- Returns a `Survey` that holds until the next, or nil if another call is needed.
function surveys.take(pool, ids)
  local survey = look_over(pool, ids)
  if not survey.unpriced then
    return survey
  elseif surveys.renew(pool, ids, survey.unpriced) then
    return look_over(pool, ids)
  end
end

return surveys
