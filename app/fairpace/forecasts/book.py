"""Turns a pool's order book into a problem for the solver."""

import math
from collections import defaultdict
from statistics import median

from fairpace.engine.hours import weights_in
from fairpace.engine.keys import TRAFFIC
from fairpace.engine.messages.readings import Reading
from fairpace.engine.profiles import CampaignProfile
from fairpace.engine.rules import typed_traffic
from fairpace.forecasts.problems import Booking, Hours, Limits, Problem, Reach
from fairpace.model.amounts import MILLION
from fairpace.model.audiences import Audience, clauses_of
from fairpace.model.campaigns import Campaign, SharedBudget
from fairpace.model.pools import PoolSettings
from fairpace.model.schedules import Schedule, windows_of
from fairpace.store.pools.bookings import OrderBook

_COUNTED_UNITS = ("impressions", "impression")  # a win costs 1 of these


def problem_of(book: OrderBook, proposal: Booking | None) -> Problem:
    horizon, bookings = book.pool.horizon, _bookings_of(book.pool, book.campaigns)
    shared = {each.settings.id: _limits_of(each.settings, reading) for each, reading in book.shared_budgets}
    typed = weights_in(typed_traffic(book.pool).get(TRAFFIC))
    return Problem(horizon.timezone, book.now, bookings, shared, proposal, typed, horizon.learns, horizon.day_factors)


def hours_of(schedule: Schedule | None, zone: str) -> Hours | None:
    return Hours(tuple(windows_of(schedule)), zone) if schedule else None


def reach_of(pool: PoolSettings, profile: CampaignProfile) -> Reach:
    campaign = profile.settings
    if campaign.audience is not None:
        return reach_of_audience(campaign.audience)
    return Reach(None, profile.position, hours_of(campaign.schedule, pool.zone(campaign)))


def reach_of_audience(audience: Audience) -> Reach:
    return Reach(clauses_of(audience))


def _limits_of(owner: Campaign | SharedBudget, reading: Reading) -> Limits:
    budget, cap = (math.inf if each is None else each for each in (owner.budget, owner.daily_cap))
    return Limits(budget, (reading.spent + reading.pending) / MILLION, owner.period, cap, reading.spent_today / MILLION)


def _bookings_of(pool: PoolSettings, campaigns: list[tuple[CampaignProfile, Reading]]) -> list[Booking]:
    known: defaultdict[str | None, list[float]] = defaultdict(list)
    for profile, reading in campaigns:
        if reading.knows_win_cost and not profile.settings.whole_page:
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
        limits=_limits_of(campaign, reading),
        share=campaign.share or 0,
        shared_budget=campaign.shared_budget,
        win_cost=cost / MILLION,
        is_cost_guessed=is_guessed,
        takes_whole_page=campaign.whole_page,
        pays_by_slot=campaign.whole_page and not reading.knows_win_cost,
    )
