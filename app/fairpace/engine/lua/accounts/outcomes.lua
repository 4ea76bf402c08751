-- What became of a campaign's sampled offers, and who beat it. Only advice goes by these, never a decision.
local constants = require("constants")
local tuning = require("tuning")

local LETTERS = {}
for n, outcome in ipairs(constants.OUTCOMES) do
  LETTERS[outcome] = string.char(string.byte("a") + n - 1)
end

local outcomes = {}

-- A vote: an outbidder that takes most of the offers comes out ahead, though only one name is kept.
local function vote(recent, outbidder)
  if outbidder == recent.outbidder then
    recent.outbidder_lead = math.min(recent.outbidder_lead + 1, tuning.MOST_OUTBIDDER_LEAD)
  elseif recent.outbidder_lead > 1 then
    recent.outbidder_lead = recent.outbidder_lead - 1
  else
    recent.outbidder, recent.outbidder_lead = outbidder, 1
  end
end

-- The verdict is on a sample, and that `share` of the campaign's offers are sampled.
function outcomes.note(campaign, verdict, share)
  local recent = campaign.recent
  if verdict.loss then
    campaign.losses[verdict.loss] = campaign.losses[verdict.loss] + verdict.lost / share
  end
  if verdict.outcome then
    recent.outcomes = string.sub(recent.outcomes, 1 - tuning.RECENT_OUTCOMES) .. LETTERS[verdict.outcome]
  end
  if verdict.outbidder then
    vote(recent, verdict.outbidder)
  end
end

return outcomes
