"""Turns the requests that Lua has sampled since the last plan into arrays, with what became of each offer."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, compress, takewhile, zip_longest

import msgpack
import numpy as np

from fairpace.engine.messages.plans import KeptRequest
from fairpace.model.amounts import MILLION
from fairpace.model.canonical import CanonicalOption
from fairpace.planning.accounts import Accounts
from fairpace.planning.arrays import Flags, Floats, Ints, Rows
from fairpace.planning.sample import OFFER, REQUEST, Sample

_ONE_SLOT = (1.0,)
_REQUESTS_AT_A_TIME = 2_000  # Python's own numbers take eight times the memory


@dataclass
class Fresh:
    """The sample's newest part. These arrays are by offer, and are not kept."""

    sample: Sample
    action: Ints  # numbered through all the requests
    price: Floats  # of its campaign, at the time
    winners: Ints  # by request and slot: the action, or -1
    weights: Floats  # by request and slot, and 0 beyond its last
    worth: Floats  # its action's reward, at a weight of 1
    is_displaced: Flags  # by request: sponsorships and urgent guarantees took every slot


def take_in(packed_requests: Iterable[bytes], accounts: Accounts, campaigns_are_agents: bool) -> Fresh:
    columns = _Columns(campaigns_are_agents, set(accounts.position[accounts.is_sponsor].tolist()))
    for packed in packed_requests:
        columns.add(KeptRequest(*msgpack.unpackb(packed)))
    requests, (position, worth, cost, price, begins_action) = np.array(columns.requests, REQUEST), columns.offers()
    offers = np.zeros(len(position), OFFER)
    offers["position"], offers["cost"], offers["begins_action"] = position, cost, begins_action
    action = np.cumsum(offers["begins_action"]) - 1
    first_offers = np.flatnonzero(offers["begins_action"])
    first_actions = action[np.cumsum(requests["offers"]) - requests["offers"]]
    weights, winners = _padded(columns.weights, 0), _padded(columns.winners, 0, columns.weights).astype(int)
    winners = np.where(winners > 0, winners - 1 + first_actions[:, None], -1)

    # Sponsorships come first, whatever the prices, so the others have only the slots that they left.
    is_sponsor = np.append(accounts.is_sponsor, False)[accounts.at(offers["position"][first_offers])]
    taken = (np.append(is_sponsor, False)[winners]).sum(1)
    requests["slots"] -= taken.astype("i1")
    slot = np.arange(weights.shape[1]) + taken[:, None]
    weights_left = np.take_along_axis(np.hstack([weights, 0 * weights]), slot, 1)
    has_pages = (weights_left[:, :1] != 1).any() or weights.shape[1] > 1
    width = weights.shape[1] * (has_pages or requests["has_bids"].any())
    sample = Sample(requests, offers, weights_left[:, :width].astype("<f4"))
    offers["reward"] = offers["worth"] = worth
    _note_winners(offers, first_offers, winners, taken, weights)
    if has_pages:
        shown = np.take_along_axis(np.hstack([winners, np.full_like(winners, -1)]), slot, 1)
        on_page = _on_page(sample, worth, action, weights_left, shown, np.append(worth[first_offers], 0))
        offers["reward"] = np.where(requests["has_bids"][sample.request_of], worth, on_page)
    if accounts.takes_whole_page.any():
        _for_whole_pages(sample, accounts, weights)
    return Fresh(sample, action, price, winners, weights, worth, np.array(columns.displaced, bool))


def _note_winners(offers: Rows, first_offers: Ints, winners: Ints, sponsored: Ints, weights: Floats) -> None:
    """Each is noted on the first offer of its action."""
    row, slot = np.nonzero(winners >= 0)
    won, is_sponsor = first_offers[winners[row, slot]], slot < sponsored[row]
    offers["slot"][won] = np.where(is_sponsor, -1, slot - sponsored[row] + 1)
    sponsors, which = np.unique(won[is_sponsor], return_inverse=True)
    offers["worth"][sponsors] *= np.bincount(which, weights[row, slot][is_sponsor])


def _for_whole_pages(sample: Sample, accounts: Accounts, weights: Floats) -> None:
    """An offer to a campaign that takes whole pages costs all of their slots. A bid's cost follows its reward."""
    offers, row = sample.offers, sample.request_of
    is_whole = np.append(accounts.takes_whole_page, False)[accounts.at(offers["position"])]
    is_bid = sample.requests["has_bids"][row]
    offers["cost"] *= np.where(is_whole & ~is_bid, (weights > 0).sum(1)[row], 1)
    offers["reward"] *= np.where(is_whole & is_bid, weights.sum(1)[row], 1)


def _on_page(sample: Sample, worth: Floats, action: Ints, weights: Floats, shown: Ints, worths: Floats) -> Floats:
    """What an action adds to its page: its worth in the last slot, and more for each winner that it would pass."""
    row, slots = sample.request_of, sample.requests["slots"]
    last = np.take_along_axis(weights, np.maximum(slots - 1, 0)[:, None], 1)[:, 0]
    added, is_shown = last[row] * worth, np.zeros(len(row), bool)
    for slot in range(weights.shape[1] - 1):
        rise = np.where(slot + 1 < slots, weights[:, slot] - weights[:, slot + 1], 0)
        is_shown |= shown[row, slot] == action
        added += rise[row] * np.maximum(worth - worths[shown[row, slot + is_shown]], 0)
    return np.asarray(added)


def _padded(rows: Sequence[Sequence[float]], blank: float, like: Sequence[Sequence[float]] | None = None) -> Floats:
    width = max(map(len, like or rows), default=1)
    return np.array([[*row, *[blank] * (width - len(row))] for row in rows], float).reshape(len(rows), width)


class _Columns:
    def __init__(self, campaigns_are_agents: bool, sponsors: set[int]) -> None:
        """`sponsors` are positions."""
        self.requests: list[tuple[float, ...]] = []
        self.weights: list[Sequence[float]] = []
        self.winners: list[Sequence[int]] = []
        self.displaced: list[bool] = []
        self._campaigns_are_agents, self._sponsors = campaigns_are_agents, sponsors
        self._runs: list[tuple[Sequence[float], ...]] = []  # of offers, as `_add_offers` takes them
        self._count = 0  # of all offers
        self._blocks: list[Floats] = []

    def add(self, kept: KeptRequest) -> None:
        before, first_run = self._count, len(self._runs)
        if kept.options:
            self._add_options(kept, map(CanonicalOption._make, kept.options))
        else:
            self._add_candidates(kept)
        weights, winners, floor = kept.slots or _ONE_SLOT, kept.winners, kept.floor
        if isinstance(floor, list):
            winners, floor = self._add_exchange(first_run, weights, winners, floor), 0
        sizes = self._count - before, len(weights)
        kinds = bool(kept.rates), isinstance(kept.floor, list)
        self.requests.append((kept.number, kept.time, kept.share, floor, kept.reserve, *sizes, *kinds))
        self.weights.append(weights)
        self.winners.append(winners)
        self.displaced.append(kept.is_displaced)
        if len(self.requests) % _REQUESTS_AT_A_TIME == 0:
            self._close_block()

    def offers(self) -> Floats:
        self._close_block()
        return np.hstack(self._blocks)

    def _close_block(self) -> None:
        columns = [np.fromiter(chain.from_iterable(each), float) for each in zip(*self._runs, strict=True)]
        self._blocks.append(np.reshape(columns, (5, -1)))
        self._runs = []

    def _add_offers(self, *columns: Sequence[float]) -> None:
        """Their positions, worths, costs and prices, and whether each begins an action."""
        self._runs.append(columns)
        self._count += len(columns[0])

    def _add_exchange(
        self, first_run: int, weights: Sequence[float], winners: list[int], floors: list[float]
    ) -> list[int]:
        """The exchange is one more rival for each slot, with an action that draws on nobody. Returns who won each.

        That is exact if the weights are equal, or the floors are in proportion to them.
        """
        holders = [each for run in self._runs[first_run:] for each in compress(run[0], run[-1])]  # by action
        sponsored = len(list(takewhile(lambda won: won and holders[won - 1] in self._sponsors, winners)))
        left = list(zip_longest(weights, floors, winners, fillvalue=0))[sponsored:]
        for weight, floor, _ in left:
            self._add_offers([0], [floor / weight if weight else 0], [0], [0], [True])
        return winners[:sponsored] + [int(won) or len(holders) + n for n, (_, _, won) in enumerate(left, 1)]

    def _add_candidates(self, kept: KeptRequest) -> None:
        positions, prices, worths = kept.positions, kept.prices, kept.rewards or []
        if kept.owners:
            positions, prices = [positions[n - 1] for n in kept.owners], [prices[n - 1] for n in kept.owners]
        if kept.rates:
            worths = [bid * rate for bid, rate in zip(worths, kept.rates, strict=True)]
        costs = kept.rates or kept.costs or [1] * len(worths)
        if not worths:  # a request that names nobody still counts as traffic
            self._add_offers([0], [0], [0], [0], [True])
        elif not self._campaigns_are_agents:
            self._add_offers(positions, worths, costs, prices, [True] * len(worths))
        else:
            for position, worth, cost, price in zip(positions, worths, costs, prices, strict=True):
                self._add_offers((position, -position), (worth, worth), (cost, worth), (price, 0), (True, False))

    def _add_options(self, kept: KeptRequest, options: Iterable[CanonicalOption]) -> None:
        """Lua has numbered their campaigns by their places in the request, and their agents by position."""
        for option in options:
            places = [int(place) - 1 for place in option.campaigns]
            draws = [
                (kept.positions[place], cost / MILLION, kept.prices[place])
                for place, cost in zip(places, option.costs, strict=True)
            ]
            gains = [(-int(agent), each, 0.0) for agent, each in zip(option.agents, option.utilities, strict=True)]
            if self._campaigns_are_agents and not gains:
                total = sum(cost for _, cost, _ in draws)
                gains = [
                    (-each, option.reward * (cost / total if total else 1 / len(draws)), 0) for each, cost, _ in draws
                ]
            known_gains = [gain for gain in gains if gain[0]]
            positions, costs, prices = zip(*(draws or [(0, 0, 0)]), *known_gains, strict=True)
            count = len(positions)
            self._add_offers(positions, [option.reward] * count, costs, prices, [True] + [False] * (count - 1))
