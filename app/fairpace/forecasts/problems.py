"""What a worker hands to the solver. Times are Unix seconds, and amounts are in each budget's own unit."""

import math
from collections import defaultdict
from statistics import median
from typing import NamedTuple

from fairpace.engine.messages.readings import Reading
from fairpace.engine.profiles import CampaignProfile
from fairpace.engine.tuning import FIRST_DAY
from fairpace.model.amounts import MILLION
from fairpace.model.audiences import Audience, Clauses, clauses_of
from fairpace.model.calendars import Period, Span
from fairpace.model.campaigns import Campaign, SharedBudget
from fairpace.model.pools import PoolSettings
from fairpace.model.schedules import Schedule, Window, windows_of

_COUNTED_UNITS = ("impressions", "impression")  # a win costs 1 of these


class Hours(NamedTuple):
    """A schedule."""

    windows: tuple[Window, ...]
    zone: str


class Reach(NamedTuple):
    """Which requests name a campaign: those of its audience, or else those like the ones that have named it."""

    audience: Clauses | None
    position: int = 0  # this and the next are only for one without an audience
    named_in: Hours | None = None


class Limits(NamedTuple):
    budget: float
    used: float  # of its present period
    period: Period | None
    daily_cap: float
    used_today: float


class Booking(NamedTuple):
    """A sponsorship, a guarantee, or the guarantee that is proposed."""

    id: str
    position: int
    reach: Reach
    flight: Span
    hours: Hours | None
    limits: Limits = Limits(math.inf, 0, None, math.inf, 0)
    share: float = 0  # a sponsorship's
    shared_budget: str | None = None
    win_cost: float = 1
    is_cost_guessed: bool = False

    def is_awaited(self, now: float) -> bool:
        """Whether it is a guarantee that has yet to show, by a day of its own, what it can get."""
        return not self.share and now < self.flight[0] + FIRST_DAY


class Problem(NamedTuple):
    zone: str
    now: float
    bookings: list[Booking]
    shared_budgets: dict[str, Limits]
    proposal: Booking | None  # None asks for an outlook


def hours_of(schedule: Schedule | None, zone: str) -> Hours | None:
    return Hours(tuple(windows_of(schedule)), zone) if schedule else None


def reach_of(pool: PoolSettings, profile: CampaignProfile) -> Reach:
    campaign = profile.settings
    if campaign.audience is not None:
        return reach_of_audience(campaign.audience)
    return Reach(None, profile.position, hours_of(campaign.schedule, pool.zone(campaign)))


def reach_of_audience(audience: Audience) -> Reach:
    return Reach(clauses_of(audience))


def limits_of(owner: Campaign | SharedBudget, reading: Reading) -> Limits:
    budget, cap = (math.inf if each is None else each for each in (owner.budget, owner.daily_cap))
    return Limits(budget, (reading.spent + reading.pending) / MILLION, owner.period, cap, reading.spent_today / MILLION)


def bookings_of(pool: PoolSettings, campaigns: list[tuple[CampaignProfile, Reading]]) -> list[Booking]:
    known: defaultdict[str | None, list[float]] = defaultdict(list)
    for profile, reading in campaigns:
        if reading.knows_win_cost:
            known[profile.settings.unit].append(reading.win_cost)
    usual = {unit: median(costs) for unit, costs in known.items()}
    return [_booking(pool, profile, reading, usual) for profile, reading in campaigns]


def _booking(
    pool: PoolSettings, profile: CampaignProfile, reading: Reading, usual_costs: dict[str | None, float]
) -> Booking:
    """Until it has offers, a win is taken to cost what it does other bookings in its unit, or else any winner."""
    campaign, cost, is_guessed = profile.settings, reading.win_cost, False
    if not reading.knows_win_cost and (campaign.unit or "").lower() in _COUNTED_UNITS:
        cost = MILLION
    elif not reading.knows_win_cost:
        cost = usual_costs.get(campaign.unit, cost)
        is_guessed = cost != MILLION or campaign.unit is not None
    return Booking(
        id=campaign.id,
        position=profile.position,
        reach=reach_of(pool, profile),
        flight=pool.flight(campaign),
        hours=hours_of(campaign.schedule, pool.zone(campaign)),
        limits=limits_of(campaign, reading),
        share=campaign.share or 0,
        shared_budget=campaign.shared_budget,
        win_cost=cost / MILLION,
        is_cost_guessed=is_guessed,
    )
