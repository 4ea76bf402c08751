"""Works out a scorecard, and says what it cannot tell."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from fairpace.model.calendars import Span
from fairpace.model.pools import Pool
from fairpace.model.regularizers import BaseRegularizer, BelowTarget, LoadBalance, NoRegularizer
from fairpace.model.reports import DeliveryRow
from fairpace.model.scorecards import FrontierPoint, Scorecard
from fairpace.model.states import PoolState
from fairpace.model.stretches import stretches_of
from fairpace.planning.hindsight.cells import campaign_of
from fairpace.planning.hindsight.objective import Objective
from fairpace.planning.sample import Sample
from fairpace.planning.scoring.allowances import Allowances
from fairpace.planning.scoring.hindsight import Hindsight, Owner
from fairpace.planning.scoring.served import Names, Served

_MOST_OFFERS, _MOST_REQUESTS = 100_000, 12_000  # that are judged
_FEWEST_REQUESTS = 200
_FEWEST_WINS = 8  # for each limit, on average, in a sample that is not whole
_FEWEST_OFFERS = 50  # likewise, for a campaign to count toward the frontier
_NEARLY_WHOLE = 0.9
_STEPS = 0.3, 0.5, 0.7, 0.85, 1  # of the way to the most fairness. The cost climbs fastest at the end
_MANY_OFFERS, _FEWER_STEPS = 50_000, (0.45, 0.8, 1)


@dataclass
class Record:
    """What a pool has kept of the time that is judged."""

    pool: Pool
    state: PoolState
    days: Sequence[DeliveryRow]
    window: Span
    first_time: float  # of the pool's first request
    sample: Sample
    names: Names


def scorecard(record: Record) -> Scorecard:
    pool, sample = record.pool, record.sample.only(record.sample.requests["time"] >= record.window[0])
    first = np.append(sample.requests["number"], record.state.requests)[0]
    requests = record.state.requests - int(first) * (record.window[0] > record.first_time)
    sample = sample.evenly_thinned(
        min(_MOST_OFFERS, _MOST_REQUESTS * len(sample.offers) / max(len(sample.requests), 1))
    )
    since = datetime.fromtimestamp(record.window[0], UTC) if pool.horizon.dated else None
    card = Scorecard(requests=requests, sampled=len(sample.requests), since=since, notes=[])
    if sample.requests["has_bids"].any():
        card.notes.append(
            "an auction's revenue follows from its pricing rule, and not from who wins: fairpace replay compares rules"
        )
    elif card.sampled < _FEWEST_REQUESTS:
        card.notes.append(f"it takes {_FEWEST_REQUESTS} sampled requests to tell")
    else:
        _judge(card, record, sample)
    return card


def _judge(card: Scorecard, record: Record, sample: Sample) -> None:
    pool, served = record.pool, Served(record.pool, sample, record.names)
    if served.left_out:
        card.notes.append(f"{served.left_out:,} sampled requests are left out: their winners have other flights by now")
    is_whole, limits = card.sampled >= _NEARLY_WHOLE * card.requests, len(served.actions.cells.limits)
    if not is_whole and served.wins < _FEWEST_WINS * min(limits, (served.offers > 0).sum()):
        card.notes.append(f"the sample is too thin: it has {served.wins:,} wins for {limits:,} budgets and caps")
        return
    if not served.actions.blocks:
        card.notes.append("no request had a campaign to choose")
        return
    hindsight = Hindsight(served, Allowances(pool, record.state, record.days, record.window, record.first_time))
    if hindsight.best_revenue <= 0:
        card.notes.append("no choice of winners would have earned anything")
        return
    card.share_of_best, fair_revenue = _share_of_best(record, sample, served, hindsight)
    card.fairness_cost = max(1 - fair_revenue / hindsight.best_revenue, 0)
    if greedy := hindsight.greedy_revenue():
        card.gain_over_greedy = served.revenue / greedy - 1
    else:
        card.notes.append("taking the highest reward would have earned nothing")
    if served.actions.guarantees():
        card.notes.append("every comparison delivers as much of each guarantee as the pool did")
    _draw_frontier(card, pool, hindsight, 1 if is_whole else _FEWEST_OFFERS)


def _share_of_best(record: Record, sample: Sample, served: Served, hindsight: Hindsight) -> tuple[float, float]:
    """With the most revenue that is possible with the regularizer's help as it was given."""
    regularizer, owners = record.pool.regularizer, hindsight.owners
    if isinstance(regularizer, NoRegularizer):
        return min(served.revenue / hindsight.best_revenue, 1), hindsight.best_revenue
    if (level := record.state.least_share) is not None:
        best = hindsight.best(least={name: min(each.at(level), each.sampled) for name, each in owners.items()})
        return min(served.revenue / best, 1) if best > 0 else 1, best
    objective, spent = (
        _objective(record, sample, served, hindsight),
        {name: each.sampled for name, each in owners.items()},
    )
    utilities = served.utilities if served.actions.counts_utility else None
    reached, best = (
        objective.score(served.reward, spent, utilities, served.exchange).objective,
        hindsight.best(objective),
    )
    holds_back = isinstance(regularizer, LoadBalance | BelowTarget)
    return min(reached / best, 1), hindsight.best(most=spent) if holds_back else hindsight.best(least=spent)


def _objective(record: Record, sample: Sample, served: Served, hindsight: Hindsight) -> Objective:
    limits, (since, now) = served.actions.cells.limits, record.window
    flights = {
        name: (max(limits[each.limit].starts_at, since), min(limits[each.limit].ends_at, now))
        for name, each in hindsight.owners.items()
    }
    edges = sorted({edge for flight in flights.values() for edge in flight})
    counts = np.append(sample.requests["number"], record.state.requests)[
        np.searchsorted(sample.requests["time"], edges)
    ]
    stretches = stretches_of(flights, list(zip(edges, counts.tolist(), strict=True)))
    return hindsight.objective(_with_shrunk_targets(record.pool, hindsight.owners), flights, stretches)


def _with_shrunk_targets(pool: Pool, owners: Mapping[str, Owner]) -> BaseRegularizer:
    budgets, regularizer = pool.budgets(), pool.regularizer
    targets = {
        name: target.model_copy(update={"amount": target.amount * each.amount / budgets[campaign_of(name)]})
        for name, each in owners.items()
        if (target := regularizer.target(campaign_of(name)))
    }
    return regularizer.model_copy(update={"targets": targets}) if regularizer.all_targets() else regularizer


def _draw_frontier(card: Scorecard, pool: Pool, hindsight: Hindsight, fewest_offers: int) -> None:
    running = {each.id for each in pool.campaigns if not each.paused}
    counted = {name: each for name, each in hindsight.owners.items() if campaign_of(name) in running}
    owners = {name: each for name, each in counted.items() if each.offers >= fewest_offers}
    if not counted:
        card.notes.append("there is no frontier, since fairness is among standard campaigns")
        return
    if len(owners) <= len(counted) / 2:
        card.notes.append("there is no frontier, since most campaigns have too few offers in the sample")
        return
    if left_out := {campaign_of(name) for name in counted.keys() - owners.keys()}:
        card.notes.append(f"campaigns with too few offers to count toward the frontier: {len(left_out):,}")
    card.fairness = min(1, *(each.spent / each.amount for each in owners.values()))
    most = np.floor(100 * hindsight.most_fairness(owners) + 1e-6) / 100
    least = min(max(hindsight.unhelped_fairness(owners), 0), 1)
    card.frontier = [FrontierPoint(fairness=round(least, 4), gives_up=0)]
    steps = np.array(_FEWER_STEPS if sum(each.offers for each in owners.values()) > _MANY_OFFERS else _STEPS)
    for level in np.unique(np.round(least + (most - least) * steps, 2)).tolist():
        if least + 0.005 < level <= most:
            best = hindsight.best(least={name: each.at(level) for name, each in owners.items()})
            gives_up = max(1 - best / hindsight.best_revenue, card.frontier[-1].gives_up)
            card.frontier.append(FrontierPoint(fairness=level, gives_up=gives_up))
