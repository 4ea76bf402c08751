-- A campaign's price may fall to minus what a delivered unit is worth. While negative, it aims at its target.
return {
  overshoots = true,
  floor = function(campaign)
    return -(campaign.terms.target_reward or 0)
  end,
  kink = function(campaign)
    return campaign.terms.target and 0
  end,
}
