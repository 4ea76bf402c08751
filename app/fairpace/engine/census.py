"""A census: the figures of a pool that it takes all of its campaigns to tell."""

import struct
from heapq import nlargest
from operator import itemgetter

from pydantic import BaseModel, Field

from fairpace.engine.messages.readings import AgentReading, Reading, Totals
from fairpace.engine.profiles import CampaignProfile
from fairpace.engine.records import NEVER
from fairpace.engine.settings import Settings
from fairpace.model.amounts import MILLION
from fairpace.model.calendars import Span
from fairpace.model.deals import IN_TURNS, PLANNED
from fairpace.model.overviews import OverviewCounter, Standing
from fairpace.model.pools import PoolSettings
from fairpace.model.regularizers import Scope
from fairpace.model.states import Overview
from fairpace.model.stretches import Stretch, stretches_of

_CHARTED_CAMPAIGNS = 8


class Census(BaseModel):
    """As it is by default, it stands for one that has yet to be taken."""

    time: float = 0  # when it was begun, in Unix seconds
    overview: Overview = Overview(age=None)
    fairness: float = 1
    plan_fairness: float = 1
    furthest_behind: str | None = None
    regularizer_value: float = 0
    spent: float = 0  # these two leave out ceilings, which have no plan to keep to
    planned: float = 0
    prices: dict[str, float] = {}  # of the campaigns with the largest budgets
    stretches: list[Stretch] = Field([], exclude=True)  # as many as there are flights, so they are not stored


def standing_of(pool: PoolSettings, campaign_id: str, reading: Reading) -> Standing:
    target, budget = pool.regularizer.target(campaign_id), reading.budget / MILLION if reading.deal in PLANNED else 0
    return Standing(
        id=campaign_id,
        status=reading.status,
        budget=budget,
        used=reading.spent / MILLION + reading.pending / MILLION,
        planned=round(reading.planned) / MILLION,
        goal=target.amount if target else budget,
        projected=round(reading.projected) / MILLION,
        lifetime_spent=reading.lifetime_spent / MILLION,
        spent_today=reading.spent_today / MILLION,
        least_share=(pool.regularizer.level(0) or 0) * (reading.deal == "standard"),
    )


class CensusTaker:
    def __init__(self, settings: Settings, totals: Totals) -> None:
        self._settings, self._pool, self._totals = settings, settings.pool, totals
        self._overview, self._planned, self._all_spent = OverviewCounter(), 0.0, 0.0
        self._fairness: float | None = None
        self._plan_fairness = 1.0
        self._furthest_behind: str | None = None
        self._counted: list[str] = []
        self._prices: list[tuple[float, str, float]] = []  # each after its budget and id
        # For the regularizer, by campaign or agent.
        self._budgets: dict[str, float] = {}
        self._spent: dict[str, float] = {}
        self._utilities: dict[str, float] = {}
        self._flights: dict[str, Span] = {}

    def add(self, campaign_id: str, reading: Reading, unit: str | None) -> None:
        standing = standing_of(self._pool, campaign_id, reading)
        self._overview.add(standing, unit)
        if reading.deal in PLANNED:
            self._planned += standing.planned
            self._all_spent += reading.spent / MILLION
        if reading.deal not in IN_TURNS and reading.budget < NEVER:
            self._prices.append((reading.budget, campaign_id, reading.price))
        if reading.deal == "standard":
            self._budgets[campaign_id], self._spent[campaign_id] = standing.budget, reading.spent / MILLION
        if reading.budget_share is not False:
            self._counted.append(campaign_id)
            self._fairness = (
                reading.budget_share if self._fairness is None else min(self._fairness, reading.budget_share)
            )
            if reading.plan_share < self._plan_fairness:
                self._plan_fairness, self._furthest_behind = reading.plan_share, campaign_id

    def add_flight(self, profile: CampaignProfile) -> None:
        """Only for a regularizer that `follows_flights`."""
        if self._budgets.get(profile.account) and (flight := profile.counted_flight(self._pool)):
            self._flights[profile.account] = self._pool.period(profile.settings, flight, self._totals.now)

    def add_agent(self, agent_id: str, reading: AgentReading) -> None:
        self._utilities[agent_id] = reading.utility

    def finish(self, time: float, arrivals: bytes) -> Census:
        for name in self._pool.regularizer.all_targets():  # one may have been deleted meanwhile
            self._budgets.setdefault(name, 0)
        scope = Scope(self._budgets, self._counted, self._flights, self._stretches(arrivals))
        largest = nlargest(_CHARTED_CAMPAIGNS, self._prices, key=itemgetter(0))
        return Census(
            time=time,
            overview=self._overview.overview(),
            fairness=1 if self._fairness is None else self._fairness,
            plan_fairness=self._plan_fairness,
            furthest_behind=self._furthest_behind,
            regularizer_value=self._pool.regularizer.value(scope, self._utilities or self._spent),
            spent=self._all_spent,
            planned=self._planned,
            prices={name: price for _, name, price in largest},
            stretches=list(scope.stretches),
        )

    def _stretches(self, arrivals: bytes) -> list[Stretch]:
        flights, totals = self._flights, self._totals
        if not flights:
            return []
        starts, ends = zip(*flights.values(), strict=True)
        if not self._pool.horizon.dated:
            return stretches_of(flights, [(0, 0), (max(ends), max(ends))])
        points = [*struct.iter_unpack("<dd", arrivals), (totals.now, totals.requests)]
        if totals.now < max(ends):
            since, renews = max(totals.now, min(starts)), self._settings.contents.renewing
            to_come = totals.rate * (max(ends) - since) if renews else totals.requests_to_come
            points += [(since, totals.requests), (max(ends), totals.requests + to_come)]
        return stretches_of(flights, points)
