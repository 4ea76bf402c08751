-- A campaign aims at its target until its price passes what an unspent unit is worth.
return {
  kink = function(campaign)
    return campaign.terms.target_reward
  end,
}
