"""What lua/scripts/read.lua returns, as the states that the service answers with."""

import math
from datetime import UTC, datetime
from typing import Any

from fairpace.engine import tuning
from fairpace.engine.census import Census, standing_of
from fairpace.engine.messages.readings import Reading, Totals
from fairpace.engine.profiles import CampaignProfile, SharedProfile
from fairpace.engine.records import CARRY, NEVER
from fairpace.engine.settings import Settings
from fairpace.model.amounts import MILLION
from fairpace.model.campaigns import Campaign
from fairpace.model.causes import TOLERATED_SHORTFALL, Counts, cause_of
from fairpace.model.outcomes import LOSSES, TO_CAMPAIGNS, Lately, outcomes_in
from fairpace.model.pools import PoolSettings
from fairpace.model.remedies import Options
from fairpace.model.states import CampaignState, PoolState, PoolSummary, SharedBudgetState


def summary(pool_id: str, totals: Totals) -> PoolSummary:
    return PoolSummary(
        id=pool_id,
        requests=totals.requests,
        served=totals.served,
        reward=totals.reward,
        spent=(totals.spent_carried * CARRY + totals.spent) / MILLION,
        progress=totals.progress,
    )


def clock_of(pool: PoolSettings, totals: Totals) -> datetime | None:
    return datetime.fromtimestamp(totals.now, UTC) if pool.horizon.dated and totals.now else None


def pool_state(pool_id: str, settings: Settings, totals: Totals, census: Census) -> PoolState:
    """With its lists empty."""
    return PoolState.model_construct(
        **dict(summary(pool_id, totals)),
        **dict(settings.pool),
        fairness=census.fairness,
        plan_fairness=census.plan_fairness,
        furthest_behind=census.furthest_behind,
        objective=totals.reward + census.regularizer_value,
        expected_requests=totals.expected_requests,
        stretches=census.stretches,
        outcomes={"served": totals.served} | dict(sorted(totals.unserved.items())),
        ignored=totals.ignored,
        overview=census.overview,
        now=clock_of(settings.pool, totals),
        etag=settings.etag,
        campaign_count=settings.contents.campaigns,
        shared_budget_count=settings.contents.shared_budgets,
        campaigns=[],
        shared_budgets=[],
        agents=[],
    )


def campaign_state(pool: PoolSettings, profile: CampaignProfile, reading: Reading) -> CampaignState:
    campaign = profile.settings
    standing = standing_of(pool, campaign.id, reading)
    losses = {name: round(count) for name, count in zip(LOSSES, reading.losses, strict=True) if count >= 0.5}
    due = reading.planned * standing.goal / (standing.budget or 1) - reading.opening_spend
    needed = math.ceil(round(max(due, 0) / reading.win_cost, 6))  # rounded, or dust in the plan would add a win
    lately = _lately(campaign, reading)
    counts = Counts(reading.wins, losses, needed, reading.limited_by or None, lately)
    state = CampaignState(
        **campaign.__dict__,
        **_amounts(pool, reading),
        unbilled=reading.unbilled / MILLION,
        charges=reading.charges,
        reward=reading.reward,
        status=reading.status,
        pace=reading.spent / reading.planned if reading.planned >= 1 else None,
        projected=standing.projected,
        goal=standing.goal,
        shortfall=standing.shortfall,
        counts_toward_fairness=reading.share is not False,
        offers=counts.offers,
        wins=reading.wins,
        losses=losses,
        recent_outcomes=lately.outcomes,
        outbidder=lately.outbidder,
        share_won=None if reading.share_won is False else reading.share_won,
        bid_share=None if reading.bid_share is False else reading.bid_share,
        cost_per_event=None if reading.cost_per_event is False else reading.cost_per_event,
        etag=profile.etag,
    )
    if standing.shortfall > TOLERATED_SHORTFALL:
        options = Options.of(campaign, pool, is_bidder=state.bid_share is not None)
        state.cause = cause_of(counts, campaign.shared_budget, campaign.deal, options)
    return state


def shared_budget_state(pool: PoolSettings, profile: SharedProfile, reading: Reading) -> SharedBudgetState:
    return SharedBudgetState(**profile.settings.__dict__, **_amounts(pool, reading))


def _lately(campaign: Campaign, reading: Reading) -> Lately:
    outcomes = outcomes_in(reading.recent_outcomes)
    is_behind = reading.spent + reading.pending < reading.planned
    if is_behind and outcomes["brake"] and (campaign.daily_cap is not None or campaign.shared_budget):
        # The brake that it met was then that limit's, and not its own budget's.
        outcomes["shared_budget" if campaign.daily_cap is None else "daily_cap"] += outcomes.pop("brake")
    outbidder = reading.outbidder if any(outcomes[name] for name in TO_CAMPAIGNS) else ""
    is_main = reading.outbidder_lead >= tuning.CLEAR_OUTBIDDER_LEAD
    return Lately(dict(outcomes), outbidder or None, is_main, _lifted(campaign, reading))


def _lifted(campaign: Campaign, reading: Reading) -> frozenset[str]:
    is_gone = {
        "price": reading.price <= 0,
        "daily_cap": campaign.daily_cap is None,
        "shared_budget": campaign.shared_budget is None,
        "budget": not reading.losses[LOSSES.index("budget")],  # it has renewed
    }
    return frozenset(loss for loss, holds in is_gone.items() if holds)


def _amounts(pool: PoolSettings, reading: Reading) -> dict[str, Any]:
    return {
        "spent": reading.spent / MILLION,
        "remaining": max(reading.budget - reading.spent, 0) / MILLION if reading.budget < NEVER else None,
        "spent_today": reading.spent_today / MILLION if pool.horizon.dated else None,
        "lifetime_spent": reading.lifetime_spent / MILLION,
        "pending": reading.pending / MILLION,
        "overdue": reading.overdue / MILLION,
        "price": reading.price,
        "planned": round(reading.planned) / MILLION,
    }
