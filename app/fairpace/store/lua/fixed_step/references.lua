-- The reference function: how a gradient moves a price, and how prices return to the regularizer's domain.
local pool = require("pool")
local projection = require("projection")
local regularizer = require("regularizer")

local max, min = math.max, math.min
local rules = pool.rules
local eta, requests, coupling = rules.policy.step_size, rules.ends_at, regularizer.coupling

local function rho(campaign)
  return campaign.budget / 1e6 / requests
end

local function euclidean(weight_of)
  local reference = {}

  function reference.descend(campaign, gradient)
    campaign.price = campaign.price - eta * gradient / weight_of(campaign)
  end

  function reference.project(campaigns)
    if not coupling then
      for _, campaign in ipairs(campaigns) do
        campaign.price = max(campaign.price, regularizer.floor and regularizer.floor(campaign) or 0)
      end
      return
    end
    local masses, slopes = {}, {}
    for _, campaign in ipairs(campaigns) do
      local mass = coupling.mass(campaign.price, rho(campaign))
      if mass then
        masses[#masses + 1], slopes[#slopes + 1] = mass, rho(campaign) ^ 2 / weight_of(campaign)
      end
    end
    local threshold = projection.threshold(masses, slopes, rules.regularizer.weight)
    if threshold * coupling.side > 0 then -- already inside the domain
      threshold = 0
    end
    for _, campaign in ipairs(campaigns) do
      campaign.price = coupling.shift(campaign.price, threshold * rho(campaign) / weight_of(campaign))
    end
  end

  return reference
end

local entropy = {}

function entropy.descend(campaign, gradient)
  local exponent = -eta * gradient / (regularizer.scaled_entropy and rho(campaign) or 1)
  -- A price that reached 0 or infinity could never be multiplied back.
  campaign.price = min(max(campaign.price * math.exp(exponent), 1e-200), 1e200)
end

function entropy.project(campaigns)
  if regularizer.scaled_entropy then
    local mass = 0
    for _, campaign in ipairs(campaigns) do
      mass = mass + rho(campaign) * campaign.price
    end
    for _, campaign in ipairs(campaigns) do
      campaign.price = campaign.price * max(rules.regularizer.weight / mass, 1)
    end
  end
end

local references = {
  euclidean = euclidean(function() return 1 end),
  weighted_euclidean = euclidean(function(campaign) return rho(campaign) ^ 2 end),
  entropy = entropy,
}

return references[rules.policy.reference]
