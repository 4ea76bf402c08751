"""Metrics read from the store. Every replica reports the same values, so aggregate them with `max`.

They are written out here, in slices, because prometheus-client would format a large pool in one stretch
and hold up decisions meanwhile.
"""

import asyncio
import time
from collections import defaultdict
from collections.abc import Callable
from typing import Any

from fairpace.engine import index
from fairpace.engine.states import pool_state
from fairpace.model.errors import ConflictError, NotFoundError, UnavailableError
from fairpace.model.scorecards import Scorecard
from fairpace.model.states import CampaignState, PoolState, UnitOverview
from fairpace.model.verdicts import share_shortfall
from fairpace.store.pools.tours import Tour
from fairpace.store.server.shards import reachable_pools, shards_of
from fairpace.store.store import Store

_SLICE = 100
_LARGEST_READ_WHOLE = 30_000  # campaigns. Every pool that earlier releases took keeps its series
_OUTCOMES_SHOWN_ONCE_SEEN = ("below_floor", "over_share", "below_reserve")  # most pools can never have them


# A campaign has no series for what reads as None.
_CAMPAIGN: dict[str, tuple[str, Callable[[CampaignState], float | None]]] = {
    "budget": ("The campaign's hard budget.", lambda each: each.budget),
    "spent": ("What the campaign has spent, less refunds.", lambda each: each.spent),
    "pending": ("What charges that have yet to come are expected to cost.", lambda each: each.pending),
    "unbilled": ("Charges that no longer fitted the campaign's limits.", lambda each: each.unbilled),
    "price": ("The campaign's price per unit of cost.", lambda each: each.price),
    "reward": ("The reward that the campaign has won.", lambda each: each.reward),
    "planned": ("What the campaign's plan would have spent by now.", lambda each: each.planned),
    "shortfall": (
        "The share of its goal that a running or scheduled campaign is projected to miss.",
        lambda each: each.shortfall,
    ),
    "share": ("The share of its requests that a sponsorship bought.", lambda each: each.share),
    "share_won": ("The share of its requests that a sponsorship has won.", lambda each: each.share_won),
    "share_shortfall": ("The part of its share that an active sponsorship has missed.", share_shortfall),
    "bid_share": ("The share of its bid that a bidder now bids.", lambda each: each.bid_share),
    "cost_per_event": ("The mean of what a bidder pays for an event.", lambda each: each.cost_per_event),
}
_POOL: dict[str, tuple[str, Callable[[PoolState], float]]] = {
    "fairness": ("The least spent / budget among the campaigns in flight.", lambda each: each.fairness),
    "plan_fairness": ("The least spent / planned among them, allowing for chance.", lambda each: each.plan_fairness),
    "objective": ("Reward plus the regularizer.", lambda each: each.objective),
    "progress": ("The share of the horizon gone.", lambda each: each.progress),
    "campaigns_at_risk": ("How many are heading over 2% short.", lambda each: each.overview.at_risk_campaigns),
    "reward": ("The reward won in the pool.", lambda each: each.reward),
    "revenue": ("Reward, or what bidders pay; plus what the exchange pays.", lambda each: each.revenue or 0),
    "exchange_revenue": ("The floors of the slots that no campaign won.", lambda each: each.exchange_revenue),
    "spent": ("What the pool has spent in all, less refunds.", lambda each: each.spent),
    "omitted_campaigns": ("Its campaigns that have no series.", lambda each: each.campaign_count - len(each.campaigns)),
    "overview_age_seconds": ("How long ago its campaigns were counted.", lambda each: each.overview.age or 0),
}
# These have a series for each unit. That of the campaigns which name none has no `unit` label.
_BY_UNIT: dict[str, tuple[str, Callable[[UnitOverview], float]]] = {
    "planned": ("What the running campaigns' plans would have spent by now.", lambda each: each.planned),
    "delivered": ("What they have spent, up to each one's plan.", lambda each: each.delivered),
    "budget_at_risk": ("What those heading short are projected to miss.", lambda each: each.at_risk),
    "lifetime_spent": ("What the pool's present campaigns have spent in all.", lambda each: each.lifetime_spent),
}
_SCORECARD = {
    "share_of_best": "By its last scorecard: the objective reached, over the best in hindsight.",
    "gain_over_greedy": "By its last scorecard: the share of revenue gained over taking the highest reward.",
    "fairness_cost": "By its last scorecard: the share of revenue that the regularizer gives up.",
}
_KNOWN_WITHOUT_CENSUS = ("progress", "reward", "revenue", "exchange_revenue", "spent", "omitted_campaigns")
HELP = {
    **{f"fairpace_campaign_{name}": text for name, (text, _) in _CAMPAIGN.items()},
    **{f"fairpace_pool_{name}": text for name, (text, _) in _POOL.items()},
    **{f"fairpace_pool_{name}": text for name, (text, _) in _BY_UNIT.items()},
    **{f"fairpace_pool_{name}": text for name, text in _SCORECARD.items()},
    "fairpace_pool_scorecard_age_seconds": "How long ago that scorecard was made. An idle pool needs no new one.",
    "fairpace_campaign_deal": "1, with the campaign's deal as a label. Absent for a standard deal.",
    "fairpace_campaign_verdict": "1, with the campaign's verdict as a label.",
    "fairpace_pool_campaigns": "Running campaigns, by the percentage of their plan that they have spent.",
    "fairpace_pool_least_share": "The share of its budget that each standard campaign is lifted to, if one is set.",
    "fairpace_pool_campaigns_under_least_share": "How many are heading for less than that.",
    "fairpace_pool_plan_age_seconds": "How long ago the pool's last plan was made. An idle pool needs none.",
    "fairpace_pool_plan_overdue_seconds": "How long ago a request found a plan due that has not come. Else 0.",
    "fairpace_decisions_total": "Decisions, by `served` or by the reason that nothing won.",
    "fairpace_ignored_total": "Mentions of a campaign or agent that the pool does not know.",
    "fairpace_metrics_omitted_campaigns": "Campaigns without series of their own, in all pools.",
    "fairpace_store_up": "1 if every shard of the store answered this scrape and accepts writes.",
    "fairpace_store_shard_up": "1 if this shard did.",
    "fairpace_store_evicts": "1 if the store's maxmemory-policy now lets it drop spend.",
    "fairpace_sentinel_up": "1 if this sentinel answers and is subscribed to, so it would tell of a failover in time.",
}


async def render(store: Store, most_campaigns: int) -> bytes:
    lines: defaultdict[str, list[str]] = defaultdict(list)

    def add(name: str, value: Any, labels: str = "") -> None:
        lines[name].append(f"{name}{labels} {float(value)!r}\n")

    shards = await shards_of(store.connection)
    room, omitted, is_up = most_campaigns, 0, not any(shard.fault for shard in shards)
    for pool_id in await reachable_pools(store.connection, shards):
        try:
            tour = await store.states.tour(pool_id, as_last_planned=True)
            state, kept = await _state_with(store, tour, room), await store.scorecards.last(pool_id)
        except (NotFoundError, ConflictError):
            continue
        except UnavailableError:
            is_up = False
            continue
        _add_pool(add, state)
        if kept:
            _add_scorecard(add, pool_id, kept.card)
        if state.requests and state.policy.kind == "adaptive":
            add("fairpace_pool_plan_age_seconds", tour.totals.plan_age, f'{{pool="{pool_id}"}}')
            add("fairpace_pool_plan_overdue_seconds", tour.totals.plan_overdue, f'{{pool="{pool_id}"}}')
        await _add_campaigns(add, pool_id, state.campaigns)
        room, omitted = room - len(state.campaigns), omitted + state.campaign_count - len(state.campaigns)
    add("fairpace_metrics_omitted_campaigns", omitted)
    add("fairpace_store_up", is_up)
    add("fairpace_store_evicts", any(shard.evicts for shard in shards))
    for shard in shards:
        add("fairpace_store_shard_up", not shard.fault, f'{{shard="{_escaped(shard.name)}"}}')
    for name, is_heard in sorted(store.connection.sentinel_health().items()):
        add("fairpace_sentinel_up", is_heard, f'{{sentinel="{_escaped(name)}"}}')
    return "".join(_family(name, samples) for name, samples in lines.items()).encode()


async def _state_with(store: Store, tour: Tour, room: int) -> PoolState:
    """With all of its campaigns if they fit. If not, with those most at risk, since alerts are for them."""
    pool_id = tour.pool_id
    if tour.settings.contents.campaigns <= min(room, _LARGEST_READ_WHOLE):
        campaigns = [each async for part in store.states.campaigns_on(tour) for each in part]
        state = pool_state(pool_id, tour.settings, tour.totals, await tour.census())  # no shared budget is read
        state.campaigns, state.campaign_count = campaigns, len(campaigns)
        return state
    state = await store.states.brief(pool_id, as_last_planned=True)
    ids = state.overview.most_at_risk
    if room and state.campaign_count <= _LARGEST_READ_WHOLE:  # its first campaigns take the room that is left
        ids = [*ids, *await store.pools.profiles.first_ids(pool_id, index.CAMPAIGNS_IN_ORDER, room)]
    state.campaigns = await store.states.campaigns(pool_id, tour.settings.pool, list(dict.fromkeys(ids))[:room])
    return state


def _add_pool(add: Callable[[str, Any, str], None], state: PoolState) -> None:
    for name, (_, read) in _POOL.items():
        if state.overview.age is not None or name in _KNOWN_WITHOUT_CENSUS:
            add(f"fairpace_pool_{name}", read(state), f'{{pool="{state.id}"}}')
    for sums in [] if state.overview.age is None else state.overview.units or [UnitOverview(unit=None)]:
        unit = "" if sums.unit is None else f',unit="{_escaped(sums.unit)}"'
        for name, (_, read_sum) in _BY_UNIT.items():
            add(f"fairpace_pool_{name}", read_sum(sums), f'{{pool="{state.id}"{unit}}}')
    if state.least_share is not None:
        add("fairpace_pool_least_share", state.least_share, f'{{pool="{state.id}"}}')
        add("fairpace_pool_campaigns_under_least_share", state.overview.under_least_share, f'{{pool="{state.id}"}}')
    for pace, count in state.overview.paces.items():
        add("fairpace_pool_campaigns", count, f'{{pace="{pace}",pool="{state.id}"}}')
    for outcome, count in state.outcomes.items():
        if count or outcome not in _OUTCOMES_SHOWN_ONCE_SEEN:
            add("fairpace_decisions_total", count, f'{{outcome="{outcome}",pool="{state.id}"}}')
    add("fairpace_ignored_total", state.ignored, f'{{pool="{state.id}"}}')


def _add_scorecard(add: Callable[[str, Any, str], None], pool_id: str, card: Scorecard) -> None:
    figures = {name: getattr(card, name) for name in _SCORECARD}
    figures["scorecard_age_seconds"] = card.made_at and max(time.time() - card.made_at.timestamp(), 0)
    for name, value in figures.items():
        if value is not None:
            add(f"fairpace_pool_{name}", value, f'{{pool="{pool_id}"}}')


async def _add_campaigns(add: Callable[[str, Any, str], None], pool_id: str, campaigns: list[CampaignState]) -> None:
    for count, campaign in enumerate(campaigns, 1):
        escaped = _escaped(campaign.id)
        for name, (_, read) in _CAMPAIGN.items():
            if (value := read(campaign)) is not None:
                add(f"fairpace_campaign_{name}", value, f'{{campaign="{escaped}",pool="{pool_id}"}}')
        add("fairpace_campaign_verdict", 1, f'{{campaign="{escaped}",pool="{pool_id}",verdict="{campaign.verdict}"}}')
        if campaign.deal != "standard":
            add("fairpace_campaign_deal", 1, f'{{campaign="{escaped}",deal="{campaign.deal}",pool="{pool_id}"}}')
        if count % _SLICE == 0:
            await asyncio.sleep(0)


def _escaped(label: str) -> str:
    return label.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n")


def _family(name: str, samples: list[str]) -> str:
    kind = "counter" if name.endswith("_total") else "gauge"
    return f"# HELP {name} {HELP[name]}\n# TYPE {name} {kind}\n{''.join(samples)}"
