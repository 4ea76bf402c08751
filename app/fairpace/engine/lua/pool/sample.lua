-- Adds some requests, whole, to the pool's sample, where they wait for the next plan. Each has a numbered field.
local agents = require("accounts/agents")
local hashes = require("pool/hashes")
local KeptRequest = require("messages/KeptRequest")
local tuning = require("tuning")

local max, min = math.max, math.min

-- With numbers in place of ids: a campaign's place in the request, and an agent's position, or 0 if it is unknown.
local function numbered(pool, request)
  local numbered_options = {}
  for i, option in ipairs(request.options) do
    local places, positions = {}, {}
    for n, id in ipairs(option.campaigns) do
      places[n] = request.index_of[id]
    end
    for n, id in ipairs(option.agents) do
      positions[n] = agents.position(pool, id)
    end
    numbered_options[i] = {
      id = "", reward = option.reward, campaigns = places, costs = option.costs,
      agents = positions, utilities = option.utilities,
    }
  end
  return numbered_options
end

local function keep(pool, request, survey, chosen, is_displaced, share)
  local tally, count = pool.tally, #request.campaigns
  local positions, prices = { unpack(survey.positions, 1, count) }, { unpack(survey.prices, 1, count) }
  tally.planning.sampled = tally.planning.sampled + 1
  hashes.put(pool, pool.keys.sample, string.format("%d", tally.planning.sampled), KeptRequest.pack({
    number = tally.requests, time = tally.now, share = share, positions = positions, prices = prices, winners = chosen,
    rewards = request.bids or request.rewards, costs = request.costs, slots = request.slots, floor = request.floor,
    is_displaced = is_displaced, rates = request.rates, owners = request.owners, reserve = request.reserve,
    options = request.options and numbered(pool, request),
  }))
  pool.work = pool.work + tuning.SAMPLED_REQUEST_WORK + #positions
end

-- The planner says what share of each campaign's requests it needs. Should that come to more than it expected, or
-- should it stop, ever fewer are kept, so the sample grows only with the logarithm of their number.
return function(pool, request, survey, chosen, is_displaced)
  local planning = pool.tally.planning
  local share = max(survey.sampled_share, planning.least_sampled)
  planning.wanted = planning.wanted + share * (#request.campaigns + 1)
  share = share * min(planning.most_sampled / planning.wanted, 1)
  if pool.tally.requests * tuning.GOLDEN_RATIO % 1 < share then
    keep(pool, request, survey, chosen, is_displaced, share)
  end
end
