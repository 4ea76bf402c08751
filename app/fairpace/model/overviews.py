"""How a pool's running campaigns are doing, in figures that keep their meaning in a large pool."""

from bisect import bisect_right
from collections import defaultdict
from dataclasses import asdict, dataclass
from heapq import nlargest
from typing import NamedTuple

from fairpace.model.causes import TOLERATED_SHORTFALL
from fairpace.model.states import Overview, UnitOverview

RUNNING = ("active", "capped", "exhausted")
_PACES = ("under_50", "50_to_80", "80_to_95", "95_to_105", "over_105")
_PACE_EDGES = (0.5, 0.8, 0.95, 1.05)
_MOST_NAMED = 20
_MOST_UNITS = 20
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
    lifetime_spent: float
    spent_today: float
    least_share: float = 0  # that it has been promised

    @property
    def is_under_least_share(self) -> bool:
        return self.shortfall > 0 and self.projected < (1 - TOLERATED_SHORTFALL) * self.least_share * self.budget

    @property
    def shortfall(self) -> float:
        has_hope = self.status in RUNNING or self.status == "scheduled"
        return max(1 - self.projected / self.goal, 0) if self.goal > 0 and has_hope else 0


@dataclass(slots=True)
class _UnitSums:
    campaigns: int = 0
    lifetime_spent: float = 0
    spent_today: float = 0
    running: int = 0
    budget: float = 0
    planned: float = 0
    delivered: float = 0
    at_risk: float = 0
    goals: float = 0  # of all its campaigns


class OverviewCounter:
    def __init__(self) -> None:
        self._by_unit: defaultdict[str | None, _UnitSums] = defaultdict(_UnitSums)
        self._under_least_share = 0
        self._paces = dict.fromkeys(_PACES, 0)
        self._at_risk: dict[str, tuple[float, _UnitSums]] = {}

    def add(self, campaign: Standing, unit: str | None) -> None:
        sums = self._by_unit[unit]
        sums.campaigns += 1
        sums.goals += campaign.goal
        sums.lifetime_spent += campaign.lifetime_spent
        sums.spent_today += campaign.spent_today
        self._under_least_share += campaign.is_under_least_share
        if campaign.shortfall > TOLERATED_SHORTFALL:
            missed = campaign.shortfall * campaign.goal
            self._at_risk[campaign.id] = missed, sums
            sums.at_risk += missed
        if campaign.status not in RUNNING or campaign.budget <= 0:
            return
        sums.running += 1
        sums.budget += campaign.budget
        sums.planned += campaign.planned
        sums.delivered += min(campaign.used, campaign.planned)
        has_begun = campaign.planned > _JUST_BEGUN * campaign.budget
        self._paces[_PACES[bisect_right(_PACE_EDGES, campaign.used / campaign.planned if has_begun else 1)]] += 1

    def overview(self) -> Overview:
        commonest = nlargest(_MOST_UNITS, self._by_unit.items(), key=lambda each: (each[1].running, each[1].campaigns))
        first = commonest[0][1] if commonest else _UnitSums()
        return Overview(
            running=sum(self._paces.values()),
            budget=first.budget,
            planned=first.planned,
            delivered=first.delivered,
            at_risk=first.at_risk,
            at_risk_campaigns=len(self._at_risk),
            under_least_share=self._under_least_share,
            paces=self._paces,
            most_at_risk=nlargest(_MOST_NAMED, self._at_risk, key=self._mean_goals_missed),
            units=[UnitOverview.model_validate({"unit": unit} | asdict(sums)) for unit, sums in commonest],
        )

    def _mean_goals_missed(self, campaign_id: str) -> float:
        """By amount alone, impressions would always outrank euros."""
        missed, sums = self._at_risk[campaign_id]
        return missed * sums.campaigns / sums.goals
