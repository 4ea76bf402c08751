"""How a pool's running campaigns are doing, in figures that keep their meaning in a large pool."""

from bisect import bisect_right
from heapq import nlargest
from typing import NamedTuple

from fairpace.model.causes import TOLERATED_SHORTFALL
from fairpace.model.states import Overview

RUNNING = ("active", "capped", "exhausted")
_PACES = ("under_50", "50_to_80", "80_to_95", "95_to_105", "over_105")
_PACE_EDGES = (0.5, 0.8, 0.95, 1.05)
_MOST_NAMED = 20
_JUST_BEGUN = 0.002  # of a budget: until its plan is that far, a campaign counts as on it


class Standing(NamedTuple):
    """Of a campaign."""

    id: str
    status: str
    budget: float  # 0 if it is only a ceiling
    used: float  # spent and pending
    planned: float
    goal: float
    projected: float

    @property
    def shortfall(self) -> float:
        has_hope = self.status in RUNNING or self.status == "scheduled"
        return max(1 - self.projected / self.goal, 0) if self.goal > 0 and has_hope else 0


class OverviewCounter:
    def __init__(self) -> None:
        self._sums = dict.fromkeys(("running", "budget", "planned", "delivered"), 0.0)
        self._paces = dict.fromkeys(_PACES, 0)
        self._at_risk: dict[str, float] = {}

    def add(self, campaign: Standing) -> None:
        if campaign.shortfall > TOLERATED_SHORTFALL:
            self._at_risk[campaign.id] = campaign.shortfall * campaign.goal
        if campaign.status not in RUNNING or campaign.budget <= 0:
            return
        self._sums["running"] += 1
        self._sums["budget"] += campaign.budget
        self._sums["planned"] += campaign.planned
        self._sums["delivered"] += min(campaign.used, campaign.planned)
        has_begun = campaign.planned > _JUST_BEGUN * campaign.budget
        self._paces[_PACES[bisect_right(_PACE_EDGES, campaign.used / campaign.planned if has_begun else 1)]] += 1

    def overview(self) -> Overview:
        at_risk = {
            "at_risk": sum(self._at_risk.values()),
            "at_risk_campaigns": len(self._at_risk),
            "most_at_risk": nlargest(_MOST_NAMED, self._at_risk, key=self._at_risk.__getitem__),
        }
        return Overview.model_validate(self._sums | at_risk | {"paces": self._paces})
