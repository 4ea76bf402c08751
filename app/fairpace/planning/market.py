"""Who would win the sample's requests at other prices, and what each would spend."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fairpace.engine.messages.terms import Rules
from fairpace.engine.tuning import OUTLIER
from fairpace.planning import tuning
from fairpace.planning.accounts import Accounts
from fairpace.planning.arrays import Flags, Floats, Ints, largest, ratio, robust_logs, starts_of
from fairpace.planning.contests import Contests
from fairpace.planning.sample import Sample

_ACTIONS_AT_A_TIME = 100_000  # a contest takes some twenty arrays


@dataclass
class Wins:
    spend: Floats  # these two are by offer
    slope: Floats  # how fast a higher price lowers its spend
    chance: Floats  # these two are by action
    steepness: Floats  # how fast a higher score raises its chance


class Market:
    """The sampled offers that can be served. Arrays are by offer, unless they say otherwise."""

    def __init__(self, sample: Sample, accounts: Accounts, is_served: Flags, rules: Rules) -> None:
        """`is_served` is by the sample's offers."""
        offers, self._accounts, self._pricing = sample.offers, accounts, rules.pricing
        position, begins = offers["position"], offers["begins_action"]
        is_free = (position == 0) & (offers["cost"] == 0)  # it draws on nobody, so nothing can keep it out
        self._is_simple = bool(begins.all()) and not offers["reward"][is_free].any()
        if not self._is_simple:  # an action needs all of its campaigns
            action = np.cumsum(begins) - 1
            is_served = (np.bincount(action, ~is_served & (position >= 0) & ~is_free) == 0)[action]
        kept = np.flatnonzero(is_served)
        action, position, cost = (
            np.cumsum(begins.take(kept)) - 1,
            position.take(kept),
            offers["cost"].take(kept).astype(float),
        )
        firsts = kept if self._is_simple else kept[begins[kept]]
        self._reward, request = offers["reward"].take(firsts).astype(float), sample.request_of.take(firsts)  # by action
        self.action_request: Ints = request
        self.gains: tuple[Ints, Ints, Floats] = action[position < 0], -position[position < 0], cost[position < 0]
        draws = slice(None) if self._is_simple else position > 0
        self._action = slice(None) if self._is_simple else action[draws]
        self.campaign: Ints = accounts.at(position[draws])
        self.request: Ints = request[self._action]

        is_first = starts_of(request)
        self._first, self._row = np.flatnonzero(is_first), np.cumsum(is_first) - 1
        requests = sample.requests.take(request.take(self._first))
        self._floor, self._slots = requests["floor"].astype(float), requests["slots"].astype(int)
        self._is_bid: Flags = requests["has_bids"].take(self._row)  # by action
        self.cost: Floats = cost[draws]
        self._weights, self._reserve = sample.weights.take(request.take(self._first), 0).astype(float), np.zeros(0)
        if self._is_bid.any():
            self._reserve = requests["reserve"].take(self._row) * self._by_action(self.cost)
            self.cost = np.where(self._is_bid[self._action], self._reward[self._action], self.cost)
        self._is_house = self._by_action(accounts.is_house[self.campaign]) > 0
        self._is_guaranteed = self._by_action(accounts.is_guaranteed[self.campaign]) > 0
        self._bidder = np.zeros(0)
        if accounts.bidder.any():
            named = accounts.bidder[self.campaign]
            self._bidder = self._by_action(np.where(named > 0, -named, self.campaign + 1.0))
        del kept, firsts, action, position, cost
        self._measure()

    def sum(self, values: Floats) -> Floats:
        """By account."""
        return np.bincount(self.campaign, values, self._accounts.count)

    def wins(self, prices: Floats, agent_prices: Floats | None = None, own_prices: Floats | None = None) -> Wins:
        """`prices` are by account, each the sum over its limits. `agent_prices` are by position, and at least 0.

        With `own_prices`, each campaign's offers have that price, while their rivals keep theirs.
        """
        worth, shadow_cost = self._reward, self._by_action(prices.take(self.campaign) * self.cost)
        own_cost = shadow_cost if own_prices is None else self._by_action(own_prices.take(self.campaign) * self.cost)
        if agent_prices is not None:
            action, agent, utility = self.gains
            worth = worth + np.bincount(action, agent_prices.take(agent, mode="clip") * utility, len(worth))
        spend, slope, chance, steepness = found = np.zeros((4, len(worth)))  # by action; only bids have the first two
        for part, contests in self._contests():
            is_bid, scores = self._is_bid[part], worth[part] - shadow_cost[part]
            if not is_bid.all():
                found[2:, part] = contests.on_pages(worth[part], own_cost[part], scores, own_prices is not None)
            if is_bid.any():
                np.copyto(found[:, part], contests.in_auctions(worth[part] - own_cost[part], scores), where=is_bid)
        spend, slope, is_on_page = spend[self._action], slope[self._action], ~self._is_bid[self._action]
        np.multiply(chance[self._action], self.cost, out=spend, where=is_on_page)
        np.multiply(steepness[self._action], self.cost**2, out=slope, where=is_on_page)
        return Wins(spend, slope, chance, steepness)

    def rewards(self, wins: Wins) -> Floats:
        """By offer. A bidder's follow its clicks."""
        return np.asarray((wins.chance * self._reward)[self._action])

    def revenue(self, wins: Wins, prices: Floats, weight: Floats) -> float:
        """Of the sample, with what the exchange pays. `weight` is by the sample's requests."""
        earned = np.where(self._is_bid & self._has_draws, self._by_action(wins.spend), wins.chance * self._reward)
        earned = np.add.reduceat(earned - wins.chance * self._floor[self._row], self._first)
        scores = self._reward - self._by_action(prices[self.campaign] * self.cost)
        best = np.concatenate([contests.best_scores(scores[part]) for part, contests in self._contests()])
        blurred = np.add.reduceat(wins.chance * (scores - self._floor[self._row]), self._first)
        earned += (best - blurred) * ~self._is_bid[self._first]  # decisions are not blurred
        return float((earned + self._floor * self._slots) @ weight[self.action_request[self._first]])

    def most_spend(self, repeats: Floats, is_counted: Flags) -> float:
        """A bound on what these accounts can spend together, if they have every slot."""
        if not self._is_simple:
            return np.inf
        return float(
            largest(self._row, self.cost * repeats * is_counted.take(self.campaign), len(self._first)) @ self._slots
        )

    def action_repeats(self, repeats: Floats, request_repeats: Floats) -> Floats:
        """By action: as often as its offers come again, or its request if it draws on no campaign."""
        own = ratio(self._by_action(repeats), self._by_action(np.ones(len(repeats))))
        return np.where(self._has_draws, own, request_repeats[self.action_request])

    def with_new_rivals(self, repeats: Sequence[Floats], wins: Wins, is_recent: Flags) -> Sequence[Floats]:
        """A campaign that has lately lost what it used to win goes by its recent offers alone."""
        if is_recent.all():
            return repeats
        count, chance = self._accounts.count, wins.chance[self._action]
        offers, won = (
            np.bincount(self.campaign + count * is_recent, each, 2 * count).reshape(2, count) for each in (None, chance)
        )
        expected = offers[1] * ratio(won[0], offers[0])
        has_lost = (won[1] + tuning.SURE * np.sqrt(won[1] + 1) < expected / 2) & (won[0] > tuning.SURE**2)
        if not has_lost.any():
            return repeats
        scales = (ratio(self.sum(each), self.sum(each * is_recent))[self.campaign] * is_recent for each in repeats)
        return [
            np.where(has_lost[self.campaign], each * scale, each) for each, scale in zip(repeats, scales, strict=True)
        ]

    def _measure(self) -> None:
        """By account: what its offers cost and yield, where a yield is reward per unit of cost."""
        accounts, campaign, count = self._accounts, self.campaign, self._accounts.count
        sizes, top = self.sum(self.cost > 0), largest(campaign, self.cost, count, 0)
        others = ratio(self.sum(self.cost) - top, sizes - 1)
        self.cost = np.minimum(self.cost, np.where(others > 0, OUTLIER * others, np.inf)[campaign])
        self.usual_cost: Floats = ratio(
            self.sum(self.cost) - top + np.where(others > 0, np.minimum(top, 8 * others), top), sizes
        )
        self.is_bidder: Flags = self.sum(self._is_bid[self._action]) > sizes / 2
        whole_cost = self._by_action(self.cost)[self._action]
        best = np.maximum(largest(self._row, self._reward, len(self._first)), self._floor)
        own = ratio(self._reward[self._action], whole_cost)
        to_others = ratio(best[self._row][self._action], whole_cost)
        # A guarantee is paid for already, so its price has to match what others would give.
        own = np.where(accounts.is_guaranteed[campaign], to_others, own)
        self.count, logs, variance = robust_logs(campaign, own, count)
        upper_spread = _upper_spread(campaign, own, logs, variance)
        known = np.maximum(self.count - 1, 0)
        pooled = (variance @ known + 0.5) / (known.sum() + 1)
        self.spread: Floats = np.sqrt((variance * known + tuning.SPREAD_PRIOR * pooled) / (known + tuning.SPREAD_PRIOR))
        logs = logs + self._draw_toward_peers(logs)
        self.own_yield: Floats = np.exp(logs + np.minimum(variance, 4) / 2) * (self.count > 0)
        self.top_yield: Floats = np.exp(logs + 4 * self.spread) * (self.count > 0)
        rival_count, rival_logs, rival_variance = robust_logs(campaign, to_others, count)
        self.rival_yield: Floats = np.maximum(np.exp(rival_logs) * (rival_count > 0), self.own_yield)
        self.rival_reach: Floats = np.exp(2.5 * np.sqrt(rival_variance)).clip(*tuning.RIVAL_REACH)  # in rival yields
        paying = best[best > 0]
        self.typical_reward = float(np.partition(paying, len(paying) // 2)[len(paying) // 2]) if len(paying) else 0.0
        self.count = np.where(self.count > 0, self.count, sizes)
        if self.is_bidder.any():  # its price is a share of its bid, so its offers differ by what they are worth
            variance = robust_logs(campaign, self.cost, count)[2]
            self.spread = np.where(self.is_bidder, np.sqrt((variance * known + 2.5) / (known + 10)), self.spread)
        spread = np.where(self.is_bidder, self.spread, np.minimum(self.spread, upper_spread))
        blur = tuning.BLUR * np.maximum(spread, 1e-3) * np.maximum(self.count, 1) ** -tuning.BLUR_DECAY
        draws = self._by_action(np.ones(len(campaign)))
        self._has_draws = draws > 0
        self._blur = np.where(draws > 0, self._by_action(blur[campaign]) / np.maximum(draws, 1), 0.01)

    def _draw_toward_peers(self, logs: Floats) -> Floats:
        """A few rewards are high or low by luck, as far as campaigns are alike. Returns the change in the logs."""
        is_peer = (self.count > 0) & ~self._accounts.is_guaranteed & ~self.is_bidder
        if is_peer.sum() < tuning.FEWEST_PEERS or not self._is_simple:
            return np.zeros(len(logs))
        luck = self.spread**2 / np.maximum(self.count, 1)
        unlike = max(logs[is_peer].var() - luck[is_peer].mean(), luck[is_peer].mean() / 10)
        change = (logs[is_peer].mean() - logs) * luck / (luck + unlike) * is_peer
        self._reward = self._reward * np.exp(change)[self.campaign]
        return np.asarray(change)

    def _by_action(self, values: Floats) -> Floats:
        return values if isinstance(self._action, slice) else np.bincount(self._action, values, len(self._reward))

    def _contests(self) -> Iterator[tuple[slice, Contests]]:
        """With the actions that each has."""
        firsts = np.append(self._first, len(self._row))
        for start, stop in pairwise([*np.unique(self._row[::_ACTIONS_AT_A_TIME]), len(self._first)]):
            rows, part = slice(start, stop), slice(firsts[start], firsts[stop])
            by_request = self._first[rows] - part.start, self._floor[rows], self._slots[rows], self._weights[rows]
            by_action = self._reward, self._reserve, self._blur, self._is_house, self._is_guaranteed, self._bidder
            arrays = *by_request, self._row[part] - start, *(each[part] for each in by_action)
            yield part, Contests(self._pricing, self.typical_reward, *arrays)


def _upper_spread(campaign: Ints, yields: Floats, mean_logs: Floats, variance: Floats) -> Floats:
    """By account, twice the spread of its better yields. That is less than the whole if many are worth little."""
    count, above = len(variance), np.flatnonzero(yields > np.exp(mean_logs)[campaign])
    campaign, logs = campaign[above], np.log(yields[above]) - mean_logs[campaign[above]]
    sizes, sums = np.bincount(campaign, minlength=count), np.bincount(campaign, logs, count)
    squares = np.maximum(np.bincount(campaign, logs**2, count) - ratio(sums**2, sizes), 0)
    return np.where(sizes >= tuning.SPREAD_PRIOR, 2 * np.sqrt(ratio(squares + variance / 4, sizes)), np.inf)
