"""Each campaign's supply: how many offers it gets for each of the pool's requests, cell by cell."""

from collections.abc import Iterator

import numpy as np

from fairpace.planning import tuning
from fairpace.planning.accounts import Accounts
from fairpace.planning.arrays import TINY, Flags, Floats, Ints, largest, mean_by, ratio
from fairpace.planning.sample import Sample
from fairpace.planning.traffic import LIKENESS, factors

_MOST_MOMENTS = 128  # from which campaigns' offers are counted. Each is rounded back to one of them
_CAMPAIGNS_AT_A_TIME = 2_000


class Supply:
    def __init__(
        self, sample: Sample, accounts: Accounts, is_wanted: Flags, cell: Ints, weight: Floats, cells: int, learns: bool
    ) -> None:
        """`cell` and `weight` are by request. A weight is how many it stands for, faded by its age.

        Accounts that are not wanted are taken to have no offers.
        """
        self._accounts, self._cells, self._learns = accounts, cells, learns
        self._times, self.cell, self.weight = sample.requests["time"], cell, weight
        campaign = accounts.at(sample.offers["position"])
        known = np.flatnonzero(np.append(is_wanted, False).take(campaign))
        campaign, row, cost = campaign.take(known), sample.request_of.take(known), sample.offers["cost"].take(known)
        time = self._times.take(row)
        self.first_named: Floats = -largest(campaign, -time, accounts.count)
        self.since: Floats = self._counted_since(campaign, row)
        is_counted = self.counts(campaign, time)
        self._campaign, self._row = campaign, row = campaign[is_counted], row[is_counted]
        self.cost: Floats = mean_by(campaign, cost[is_counted], accounts.count)

        rested_at, resumed_at = (np.maximum(each, self.since) for each in accounts.rest)
        requests = self._requests_since(self.since)
        if (resumed_at > rested_at).any():
            requests = np.maximum(requests - self._requests_since(rested_at) + self._requests_since(resumed_at), 0)
        self.offers: Floats = self._by_cell(campaign, cell[row], weight[row])
        total = self.offers.sum(1)
        self.rate: Floats = ratio(total, requests.sum(1))  # over all cells
        # How many offers of equal weight would tell as much, for each unit of weight.
        evidence = ratio(total, np.bincount(campaign, weight[row] ** 2, accounts.count))
        self.count: Floats = total * evidence
        self._draw_toward_peers(requests.sum(1) * is_wanted)
        self._missing = self._missing_rivals(rested_at, resumed_at)
        self.hours: Floats = np.ones_like(self.offers)
        for part in self._named_parts() if cells > 1 and learns else ():
            self.hours[part] = _factors(self.offers[part], requests[part], evidence[part])

    def counts(self, campaign: Ints, time: Floats) -> Flags:
        """Whether these offers tell of what is to come."""
        rested_at, resumed_at = self._accounts.rest
        is_counted = time >= self.since[campaign]
        return (
            is_counted & ((time < rested_at[campaign]) | (time >= resumed_at[campaign]))
            if resumed_at.any()
            else is_counted
        )

    def inherit(self, hours: Floats, share: Floats) -> None:
        """An upgrade brings hours that were learned without a sample. They count for `share`, by account."""
        if self._cells > 1 and self._learns and share.any():
            self.hours += share[:, None].astype("f4") * (hours - self.hours)

    def winnable_hours(self, campaign: Ints, cell: Ints, weight: Floats, chance: Floats) -> Floats:
        """As `hours`, but mostly by where these offers have a chance to win."""
        if self._cells == 1 or not self._learns:
            return self.hours
        won, count = weight * chance, self._accounts.count
        evidence = ratio(np.bincount(campaign, won, count), np.bincount(campaign, won * weight, count))
        winnable, offers = self._by_cell(campaign, cell, won), self._by_cell(campaign, cell, weight)
        for part in self._named_parts():
            lean = _factors(winnable[part], offers[part], evidence[part]) - 1
            winnable[part] = tuning.WINNABLE_PART * lean * self.hours[part]
        return np.asarray(np.add(winnable, self.hours, out=winnable))

    def lately(self, since: float) -> Floats:
        """By account: the share of its usual offers that it has had since, if they have clearly gone; or else 1."""
        count, is_recent = self._accounts.count, self._times[self._row] >= since
        requests = self._requests_since(np.maximum(self.since, since))
        expected = np.einsum("ij,ij->i", requests, self.hours) * self.rate
        seen = np.bincount(self._campaign[is_recent], self.weight[self._row[is_recent]], count)
        each = self.weight[self._times >= since].mean() if len(self._times) and self._times[-1] >= since else 1
        share = ratio(seen + 3 * np.sqrt(seen * each) + 3 * each, expected, 1)
        is_a_busy_time = expected > requests.sum(1) * self.rate / 4
        return np.where(is_a_busy_time & (share < 1 / tuning.ODD_HOUR), share, 1)

    def repeats(self, campaign: Ints, row: Ints, chosen: Ints, requests: Floats) -> Floats:
        """How often each of these offers comes again among the requests of the `chosen` accounts, which are by cell."""
        offers = self.offers
        if self._missing.any():
            weights = self._weight_in_price(self._campaign, self._row)
            offers = self._by_cell(self._campaign, self.cell[self._row], weights)
        to_come = np.zeros(self.hours.shape, "f4")
        to_come[chosen] = requests * self.hours[chosen] * self.rate[chosen, None].astype("f4")
        if self._cells == 1:
            to_come = ratio(to_come, offers)
        else:
            for part in self._named_parts():
                to_come[part] = to_come[part] / (offers[part] @ LIKENESS + 1e-20) @ LIKENESS
        return np.asarray(to_come[campaign, self.cell[row]] * self._weight_in_price(campaign, row))

    def _missing_rivals(self, rested_at: Floats, resumed_at: Floats) -> Floats:
        """By request: the share of today's offers that name campaigns which had not started then, or were paused."""
        rate = self.rate * ~self._accounts.is_paused

        def later(moments: Floats) -> Floats:
            by_request = np.bincount(np.searchsorted(self._times, moments), rate, len(self._times) + 1)
            return np.cumsum(by_request[:0:-1])[::-1]

        return ratio(later(self.since) + (later(resumed_at) - later(rested_at)), rate.sum()).clip(0, 1)

    def _weight_in_price(self, campaign: Ints, row: Ints) -> Floats:
        """An offer whose request lacks some of today's rivals wins too easily.

        So it counts for less as that error outgrows the luck in its campaign's offers, which is 1 / sqrt(count).
        """
        return np.asarray(self.weight[row] / (1 + self.count[campaign] * self._missing[row] ** 2))

    def _by_cell(self, campaign: Ints, cell: Ints, weights: Floats) -> Floats:
        sums = np.zeros((self._accounts.count, self._cells), "f4")
        np.add.at(sums.ravel(), campaign * self._cells + cell, weights.astype("f4"))
        return sums

    def _named_parts(self) -> Iterator[Ints]:
        """The campaigns that have offers, a few at a time. An array of all, by cell, can take 50 MB."""
        named = np.flatnonzero(self.count)
        return (named[first : first + _CAMPAIGNS_AT_A_TIME] for first in range(0, len(named), _CAMPAIGNS_AT_A_TIME))

    def _draw_toward_peers(self, requests: Floats) -> None:
        """A few offers are many or few by luck, as far as campaigns are alike. Each has seen so many `requests`."""
        is_peer, is_named = self._accounts.is_campaign & (requests > 0), self.count > 0
        if is_peer.sum() >= tuning.FEWEST_PEERS and (is_named & is_peer).any():
            usual = np.average(self.rate[is_peer], weights=requests[is_peer])
            luck = ratio(usual * self.offers.sum() / self.count.sum(), requests)
            unlike = max(self.rate[is_peer].var() - luck[is_peer].mean(), luck[is_peer].mean() / 10)
            self.rate = self.rate + (usual - self.rate) * luck / (luck + unlike) * is_named

    def _counted_since(self, campaign: Ints, row: Ints) -> Floats:
        """Its start; or its first offer before that, unless those were only trials."""
        starts_at, count = self._accounts.starts_at, self._accounts.count
        is_early = self._times[row] < starts_at[campaign]
        if not is_early.any():
            return starts_at
        early, late = np.bincount(campaign + count * ~is_early, self.weight[row], 2 * count).reshape(2, count)
        after = self._requests_since(starts_at).sum(1)
        before = self._requests_since(np.minimum(self.first_named, starts_at)).sum(1) - after
        seconds = np.maximum([starts_at - self.first_named, self._times[-1] - starts_at], TINY)
        is_sparse = (ratio(early, before) < tuning.TRIAL_TRAFFIC * ratio(late, after)) | (
            early / seconds[0] < tuning.TRIAL_TRAFFIC**2 * 5 * late / seconds[1]
        )
        is_trial = np.bincount(campaign, is_early, count) < tuning.FEWEST_EARLY_OFFERS
        is_trial |= is_sparse & (late >= tuning.FEWEST_EARLY_OFFERS)
        return np.where(is_trial, starts_at, self.first_named)

    def _requests_since(self, times: Floats) -> Floats:
        """By account and cell."""
        firsts = np.searchsorted(self._times, times)
        moments = np.unique(firsts)
        if len(moments) > _MOST_MOMENTS:  # the latest are the closest together, as they have the fewest requests
            moments = moments[
                np.unique(len(moments) - np.geomspace(1, len(moments), _MOST_MOMENTS).round().astype(int))
            ]
        span = np.searchsorted(moments, np.arange(len(self._times)), "right")
        sums = np.bincount(span * self._cells + self.cell, self.weight, (len(moments) + 1) * self._cells)
        since = np.cumsum(sums.reshape(-1, self._cells)[::-1], 0)[::-1].astype("f4")
        return since[np.searchsorted(moments, firsts, "right")]


def _factors(seen: Floats, base: Floats, evidence: Floats) -> Floats:
    """By campaign and cell, how much more is `seen` for each unit of `base` than in all cells together."""
    seen = seen * evidence[:, None].astype("f4")
    return factors(seen, base * ratio(seen.sum(1), base.sum(1))[:, None])
