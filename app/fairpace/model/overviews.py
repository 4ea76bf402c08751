"""How a pool's running campaigns are doing, in figures that keep their meaning in a large pool."""

from bisect import bisect_right
from collections.abc import Sequence

from fairpace.model.causes import TOLERATED_SHORTFALL
from fairpace.model.states import CampaignState, Overview

RUNNING = ("active", "capped", "exhausted")
_PACES = ("under_50", "50_to_80", "80_to_95", "95_to_105", "over_105")
_PACE_EDGES = (0.5, 0.8, 0.95, 1.05)
_JUST_BEGUN = 0.002  # of a budget: until its plan is that far, a campaign counts as on it


def overview_of(campaigns: Sequence[CampaignState]) -> Overview:
    running = [each for each in campaigns if each.status in RUNNING and each.budget > 0]
    short = [each for each in running if each.shortfall > TOLERATED_SHORTFALL]
    paces = dict.fromkeys(_PACES, 0)
    for campaign in running:
        has_begun = campaign.planned > _JUST_BEGUN * campaign.budget
        pace = (campaign.spent + campaign.pending) / campaign.planned if has_begun else 1
        paces[_PACES[bisect_right(_PACE_EDGES, pace)]] += 1
    return Overview(
        running=len(running),
        budget=sum(each.budget for each in running),
        planned=sum(each.planned for each in running),
        delivered=sum(min(each.spent + each.pending, each.planned) for each in running),
        at_risk=sum(each.shortfall * each.goal for each in short),
        at_risk_campaigns=len(short),
        paces=paces,
    )
