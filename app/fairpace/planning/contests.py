"""Each action's chance to win its request, at given scores.

A win is blurred into a chance. That stands for the offers that the sample lacks, and gives spend a slope.
"""

from dataclasses import dataclass

import numpy as np

from fairpace.engine.tuning import SLIGHT_SHADOW_COST
from fairpace.planning.arrays import TINY, Flags, Floats, Ints, largest, ratio

_SUREST = 30  # in log odds. No chance is quite 0, so that spend always has a slope
_OWN_BIDS_PASSED = 3  # in looking for the rival who sets a price


@dataclass
class Contests:
    """A run of requests."""

    pricing: str
    typical_reward: float
    first: Ints  # these four are by request: its first action,
    floor: Floats
    slots: Ints
    weights: Floats  # and, in an auction, those of its slots
    row: Ints  # the rest are by action: its request,
    reward: Floats
    reserve: Floats  # as a score
    blur: Floats
    is_house: Flags
    is_guaranteed: Flags
    bidder: Floats  # equal for bids that never raise what each other pays. Empty if no campaign names one

    def on_pages(self, worth: Floats, shadow_cost: Floats, scores: Floats, is_alone: bool) -> tuple[Floats, Floats]:
        """An action must beat the floor, and all but as many rivals as there are slots.

        The rivals have these `scores`. Each action `is_alone` if it is the only one that has another.
        """
        has_house, row = self.is_house.any(), self.row
        tops, leaders, rank = self._leaders(np.where(self.is_house, -np.inf, scores) if has_house else scores)
        slots = self.slots.take(row)
        rival = (slots - (rank >= slots)) * len(self.first) + row
        bar, floor = tops.take(rival), self.floor.take(row)
        gain, loss = worth, np.maximum(bar, floor) + shadow_cost
        lever = loss
        if shadow_cost.min() < 0:  # only the part that its rival lacks tells them apart, but a guarantee has no more
            subsidy = np.maximum(-shadow_cost, 0)
            extra = subsidy - np.minimum(
                subsidy, subsidy.take(leaders.take(rival)) * (bar > floor) * ~self.is_guaranteed
            )
            gain, loss = gain + extra, loss + extra
            lever = np.where(subsidy > 0, gain, loss)
        if has_house:
            gain = np.where(self.is_house, SLIGHT_SHADOW_COST * self.typical_reward + TINY * 1e10, gain)
            loss = np.where(self.is_house, shadow_cost, loss)
            lever = np.where(self.is_house, shadow_cost, lever)
        chance = self._chance(gain, loss)
        steepness = chance * (1 - chance) / self.blur / np.maximum(lever, 1e-3 * np.maximum(gain, loss) + TINY)
        if is_alone:
            return chance, steepness
        taken = np.bincount(row, chance * ~self.is_house if has_house else chance)
        fitting = np.minimum(self.slots / np.maximum(taken, TINY), 1).take(row)
        if has_house:  # they share what nobody else takes
            free = np.maximum(self.slots - taken, 0) * (self.floor == 0)
            free = np.minimum(ratio(free, np.add.reduceat(1.0 * self.is_house, self.first)), 1)
            fitting = np.where(self.is_house, free[row], fitting)
        return chance * fitting, steepness * fitting

    def in_auctions(self, own_scores: Floats, scores: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """A bid pays for the last slot by its chance of having at least that, and likewise for each step up."""
        scores, row = np.maximum(scores, 1e-3 * self.reward), self.row
        standings = np.where((scores < self.reserve) | self.is_house, -np.inf, scores)
        tops, leaders, rank = self._leaders(standings, _OWN_BIDS_PASSED * bool(len(self.bidder)))
        scores = np.maximum(own_scores, 1e-3 * self.reward)
        spend, response, below, reach, steepness = (np.zeros(len(scores)) for _ in range(5))
        for slot in reversed(range(min(self.slots.max(), self.weights.shape[1]))):
            weight = self.weights[:, slot]
            least = np.maximum(tops[slot : slot + 2], ratio(self.floor, weight))
            bar = np.maximum(least.take(row + len(self.first) * (rank <= slot)), self.reserve)
            chance = self._chance(scores, bar)
            paid = self.reward if self.pricing == "full_bid" else np.minimum(scores, self.reward)
            if self.pricing == "second_price" and len(self.bidder):
                outside = self._other_bidders(tops, leaders, slot + (rank <= slot))
                bar = np.maximum(np.maximum(outside, ratio(self.floor, weight)[row]), self.reserve)
            paid = weight.take(row) * (np.minimum(paid, bar) if self.pricing == "second_price" else paid)
            rise, slope = np.maximum(paid - below, 0), chance * (1 - chance)
            spend += chance * rise
            response += slope * rise
            below = paid
            step_up = (weight - (self.weights[:, slot + 1] if slot + 1 < self.weights.shape[1] else 0)).take(row)
            reach += chance * step_up
            steepness += slope * step_up
        response, steepness = response / self.blur, steepness / self.blur
        if self.pricing == "first_price":
            response += spend
        scores = np.maximum(scores, TINY)
        slope = response * self.reward / scores
        return spend, slope, reach, steepness / scores

    def best_scores(self, scores: Floats) -> Floats:
        """By request, what its best page scores over the floor, with no blur."""
        tops = self._leaders(scores)[0]
        return np.asarray((np.maximum(tops - self.floor, 0) * (np.arange(len(tops))[:, None] < self.slots)).sum(0))

    def _other_bidders(self, tops: Floats, leaders: Ints, first_rank: Ints) -> Floats:
        """By action, the best score from that rank down that is not its own bidder's."""
        found = np.full(len(self.row), -np.inf)
        for place in reversed(range(len(tops))):
            counts = (place >= first_rank) & (self.bidder[leaders[place]][self.row] != self.bidder)
            found = np.where(counts, np.maximum(found, tops[place][self.row]), found)
        return found

    def _leaders(self, scores: Floats, more: int = 0) -> tuple[Floats, Ints, Ints]:
        """By rank and request, the best scores and whose they are. And each action's rank, or one beyond the last."""
        depth, left = self.slots.max() + 1 + more, scores.copy()
        tops, leaders = np.empty((depth, len(self.first))), np.empty((depth, len(self.first)), int)
        rank = np.full(len(scores), depth, "i2")
        for place in range(depth):
            tops[place] = largest(self.row, left, len(self.first))
            found = np.flatnonzero(left == tops[place].take(self.row))
            leaders[place][self.row.take(found)] = found
            rank[leaders[place].compress(tops[place] > -np.inf)] = place
            left[leaders[place]] = -np.inf
        return tops, leaders, rank

    def _chance(self, gain: Floats, loss: Floats) -> Floats:
        # Logs of 32 bits take a third of the time.
        against = np.clip(np.maximum(loss, TINY) / np.maximum(gain, TINY / 1e50), 1e-37, 1e37).astype("f4")
        odds = np.log(against, out=against) / self.blur
        return np.asarray(1 / np.add(1, np.exp(np.clip(odds, -_SUREST, _SUREST, out=odds), dtype="f4"), dtype=float))
