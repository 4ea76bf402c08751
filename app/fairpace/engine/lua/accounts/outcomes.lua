-- What became of a campaign's last few sampled offers, and who beat it. Only advice goes by these, never a decision.
local constants = require("constants")
local tuning = require("tuning")

local LETTERS = {}
for n, outcome in ipairs(constants.OUTCOMES) do
  LETTERS[outcome] = string.char(string.byte("a") + n - 1)
end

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

-- `outcome` is one of `constants.OUTCOMES`. `outbidder` is the campaign that had the slot instead, if any.
return function(account, outcome, outbidder)
  local recent = account.recent
  recent.outcomes = string.sub(recent.outcomes, 1 - tuning.RECENT_OUTCOMES) .. LETTERS[outcome]
  if outbidder then
    vote(recent, outbidder)
  end
end
