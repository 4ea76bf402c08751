"""The sampled requests as a log, with what the pool made of them. Each counts as many times as it stands for."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import compress, pairwise
from typing import NamedTuple

import numpy as np

from fairpace.model.canonical import CanonicalOption, CanonicalRequest, floor_of
from fairpace.model.pools import Pool
from fairpace.planning.hindsight.actions import Actions
from fairpace.planning.sample import Sample


class Names(NamedTuple):
    """By position."""

    campaigns: Mapping[int, str]
    agents: Mapping[int, str]


class _Request(NamedTuple):
    canonical: CanonicalRequest  # with the slots that sponsorships left
    winners: list[tuple[CanonicalOption, int]]  # with their slots; see `OFFER`


class Served:
    def __init__(self, pool: Pool, sample: Sample, names: Names) -> None:
        running = [each.model_copy(update={"paused": False}) for each in pool.campaigns]  # they were, when they won
        self.actions = Actions(pool.model_copy(update={"campaigns": running}))
        self.reward = self.exchange = 0.0
        self.utilities: defaultdict[str, float] = defaultdict(float)
        self.wins = self.left_out = 0
        self._spent: defaultdict[int, float] = defaultdict(float)
        self._sponsored = 0.0
        for request in _requests(sample, names, pool.horizon.dated):
            self._add(*request)
        self.actions.finish()
        self.actions.sponsored.reward = self._sponsored
        self.spent = np.zeros(len(self.actions.cells))  # these two are by cell
        self.spent[list(self._spent)] = list(self._spent.values())
        drawn = [np.zeros(0, int), *(block.costs.indices for block in self.actions.blocks)]
        self.offers = np.bincount(np.concatenate(drawn), minlength=len(self.spent))

    @property
    def revenue(self) -> float:
        return self.reward + self.exchange

    def _add(self, request: CanonicalRequest, winners: list[tuple[CanonicalOption, int]]) -> None:
        cells, weights = self.actions.cells, [1.0] if request.slots is None else request.slots
        cells.advance(request.at)
        won = [(option, weights[slot - 1]) for option, slot in winners if slot > 0]
        if any(cells.of(name) is None for option, _ in won for name in option.campaigns):
            self.left_out += 1  # its winner has since been deleted, or has other hours
            return
        sponsored = sum(option.reward for option, slot in winners if slot < 0)
        self._sponsored += sponsored
        self.reward += sponsored + sum(option.reward * weight for option, weight in won)
        taken = {slot - 1 for _, slot in winners}
        self.exchange += sum(floor_of(request.floor, slot) for slot in range(len(weights)) if slot not in taken)
        self.wins += len(won)
        for option, weight in won:
            for name, cost in zip(option.campaigns, option.costs, strict=True):
                self._spent[cells.of(name) or 0] += cost
            for agent, utility in zip(option.agents, option.utilities, strict=True):
                self.utilities[agent] += utility * weight
        if weights:
            self.actions.add(request)


def _requests(sample: Sample, names: Names, is_dated: bool) -> Iterator[_Request]:
    requests, offers, stands_for = sample.requests, sample.offers, 1 / sample.requests["share"].astype(float)
    worths, costs = ((offers[name] * stands_for[sample.request_of]).tolist() for name in ("worth", "cost"))
    positions, begins, slots = (offers[name].tolist() for name in ("position", "begins_action", "slot"))
    campaigns = [names.campaigns.get(position, "") for position in positions]
    spans = pairwise([0, *np.cumsum(requests["offers"]).tolist()])
    columns = requests["time"], requests["floor"] * stands_for, requests["has_floors"], requests["slots"]
    rows = zip(spans, *(each.tolist() for each in (*columns, sample.weights)), strict=True)
    for (start, end), time, floor, has_floors, count, weights in rows:
        weights = weights[:count] if any(weights) else [1.0] * count
        if has_floors:
            end -= count
            floor = [weight * worth for weight, worth in zip(weights, worths[end : end + count], strict=True)]
        terms = time if is_dated else None, None, None if weights == [1] else weights, floor
        actions = list(pairwise([*compress(range(start, end), begins[start:end]), end]))
        has_options = len(actions) < end - start or any(
            worths[n] and not (positions[n] or costs[n]) for n in range(start, end)
        )
        options = {
            first: _option(worths[first], positions[first:last], costs[first:last], names)
            for first, last in actions
            if has_options or slots[first]
        }
        if has_options:
            canonical = CanonicalRequest([], [], None, list(options.values()), *terms)
        else:
            canonical = CanonicalRequest(campaigns[start:end], worths[start:end], costs[start:end], None, *terms)
        yield _Request(canonical, [(option, slots[first]) for first, option in options.items() if slots[first]])


def _option(worth: float, positions: Sequence[int], costs: Sequence[float], names: Names) -> CanonicalOption:
    """A position of 0 stands for an unknown campaign; or, if it has no cost, for none."""
    option = CanonicalOption("", worth, [], [], [], [])
    for position, cost in zip(positions, costs, strict=True):
        if position > 0 or (position == 0 and cost):
            option.campaigns.append(names.campaigns.get(position, ""))
            option.costs.append(cost)
        elif position < 0:
            option.agents.append(names.agents.get(-position, ""))
            option.utilities.append(cost)
    return option
