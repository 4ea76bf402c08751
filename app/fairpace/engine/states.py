"""What lua/scripts/read.lua returns, as the states that the service answers with."""

import math
import struct
from datetime import UTC, datetime
from typing import Any

from fairpace.engine.messages import Reading, Totals
from fairpace.engine.records import CARRY
from fairpace.engine.settings import Settings
from fairpace.model.amounts import MILLION, millionths
from fairpace.model.causes import LOSSES, TOLERATED_SHORTFALL, Counts, cause_of
from fairpace.model.overviews import RUNNING, overview_of
from fairpace.model.pools import Campaign, Pool, SharedBudget
from fairpace.model.regularizers import Scope
from fairpace.model.states import AgentState, CampaignState, PoolState, PoolSummary, SharedBudgetState
from fairpace.model.stretches import Stretch, stretches_of


def summary(pool_id: str, totals: Totals) -> PoolSummary:
    return PoolSummary(
        id=pool_id,
        requests=totals.requests,
        served=totals.served,
        reward=totals.reward,
        spent=(totals.spent_carried * CARRY + totals.spent) / MILLION,
        progress=totals.progress,
    )


def clock_of(pool: Pool, totals: Totals) -> datetime | None:
    return datetime.fromtimestamp(totals.now, UTC) if pool.horizon.dated and totals.now else None


def pool_state(
    pool_id: str,
    settings: Settings,
    totals: Totals,
    arrivals: bytes,
    shares: dict[str, float],
    parts: tuple[list[CampaignState], list[SharedBudgetState], list[AgentState]],
) -> PoolState:
    """`shares` are those of the campaigns that count toward fairness."""
    pool, (campaigns, shared_budgets, agents) = settings.pool, parts
    flights = settings.flights() if pool.regularizer.follows_flights else {}
    for campaign in pool.campaigns if flights else ():
        if campaign.period and campaign.id in flights:
            flights[campaign.id] = pool.period(campaign, flights[campaign.id], totals.now)
    scope = Scope(pool.budgets(), list(shares), flights, _stretches(pool, flights, totals, arrivals))
    amounts = {each.id: each.utility for each in agents} or {each.id: each.spent for each in campaigns}
    return PoolState.model_construct(
        **dict(summary(pool_id, totals)),
        fairness=float(min(shares.values(), default=1)),
        objective=totals.reward + pool.regularizer.value(scope, amounts),
        expected_requests=totals.expected_requests,
        stretches=list(scope.stretches),
        outcomes={"served": totals.served} | dict(sorted(totals.unserved.items())),
        ignored=totals.ignored,
        overview=overview_of(campaigns),
        now=clock_of(pool, totals),
        etag=settings.etag,
        horizon=pool.horizon,
        regularizer=pool.regularizer,
        policy=pool.policy,
        clock=pool.clock,
        request_id_window=pool.request_id_window,
        keep_ended_days=pool.keep_ended_days,
        charge_id_window=pool.charge_id_window,
        keep_report_days=pool.keep_report_days,
        campaigns=campaigns,
        shared_budgets=shared_budgets,
        agents=agents,
    )


def campaign_state(pool: Pool, campaign: Campaign, reading: Reading) -> CampaignState:
    target, projected = pool.regularizer.target(campaign.id), round(reading.projected) / MILLION
    goal = target.amount if target else campaign.budget
    is_due = goal > 0 and reading.status in RUNNING
    shortfall = max(1 - projected / goal, 0) if is_due else 0
    losses = {name: round(count) for name, count in zip(LOSSES, reading.losses, strict=True) if count >= 0.5}
    due = reading.planned * goal / (campaign.budget or 1) - reading.opening_spend
    counts = Counts(reading.wins, losses, math.ceil(max(due, 0) / reading.win_cost), reading.limited_by or None)
    return CampaignState(
        **campaign.__dict__,
        **_amounts(pool, campaign.budget, reading),
        unbilled=reading.unbilled / MILLION,
        charges=reading.charges,
        reward=reading.reward,
        status=reading.status,
        pace=reading.spent / reading.planned if reading.planned >= 1 else None,
        projected=projected,
        goal=goal,
        shortfall=shortfall,
        counts_toward_fairness=reading.share is not False,
        offers=counts.offers,
        wins=reading.wins,
        losses=losses,
        cause=cause_of(counts, campaign.shared_budget) if shortfall > TOLERATED_SHORTFALL else None,
    )


def shared_budget_state(pool: Pool, shared: SharedBudget, reading: Reading) -> SharedBudgetState:
    return SharedBudgetState(**shared.__dict__, **_amounts(pool, shared.budget, reading))


def _stretches(pool: Pool, flights: dict[str, tuple[float, float]], totals: Totals, arrivals: bytes) -> list[Stretch]:
    if not flights:
        return []
    starts, ends = zip(*flights.values(), strict=True)
    if not pool.horizon.dated:
        return stretches_of(flights, [(0, 0), (max(ends), max(ends))])
    points = [*struct.iter_unpack("<dd", arrivals), (totals.now, totals.requests)]
    if totals.now < max(ends):
        since, renews = max(totals.now, min(starts)), any(each.period for each in pool.campaigns)
        to_come = totals.rate * (max(ends) - since) if renews else totals.requests_to_come
        points += [(since, totals.requests), (max(ends), totals.requests + to_come)]
    return stretches_of(flights, points)


def _amounts(pool: Pool, budget: float, reading: Reading) -> dict[str, Any]:
    return {
        "spent": reading.spent / MILLION,
        "remaining": max(millionths(budget) - reading.spent, 0) / MILLION,
        "spent_today": reading.spent_today / MILLION if pool.horizon.dated else None,
        "lifetime_spent": reading.lifetime_spent / MILLION,
        "pending": reading.pending / MILLION,
        "overdue": reading.overdue / MILLION,
        "price": reading.price,
        "planned": round(reading.planned) / MILLION,
    }
