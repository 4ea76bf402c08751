"""The prices of `max_min_utility`'s agents. They add up to the weight, and favour those that would end with least."""

from collections.abc import Mapping, Sequence

import numpy as np

from fairpace.engine.records import Agent
from fairpace.engine.tuning import OUTLIER
from fairpace.planning import tuning
from fairpace.planning.arrays import TINY, Flags, Floats, Ints, tamed
from fairpace.planning.market import Market, Wins
from fairpace.planning.regularizers import bisected


class Agents:
    """Arrays are by position. A price is at least 0 here, and is stored as minus that."""

    def __init__(self, ids: Sequence[str], positions: Ints, stored: Mapping[str, Agent], weight: float) -> None:
        """Of those that count now."""
        self._ids, self._positions, self._weight = ids, positions, weight
        self.prices, self._held, self._head_start = np.zeros((3, positions.max(initial=0) + 2))
        self._is_counted: Flags = np.isin(np.arange(len(self.prices)), positions)
        self.repeats: Floats = np.zeros(0)  # by the market's actions: how often each comes again
        records = [stored.get(name, Agent(price=-weight / len(ids))) for name in ids]
        utility, price, head_start = np.array(records).reshape(-1, len(Agent._fields)).T
        # One that starts late is priced as if it had the least so far, or it would win everything.
        is_new = head_start < 0
        head_start[is_new] = (utility + head_start)[~is_new].min() if (~is_new).any() else 0
        self.prices[positions] = -price * weight / max(-price.sum(), TINY)
        self._held[positions], self._head_start[positions] = utility + head_start, head_start

    def move(self, market: Market, wins: Wins) -> bool:
        """One turn toward the level at which the favoured end. Returns whether it was far."""
        action, agent, utility = market.gains
        agent, count = np.minimum(agent, len(self.prices) - 1), len(self.prices)
        usual = np.exp(np.log(utility[utility > 0]).mean()) if utility.any() else 0
        utility = np.minimum(tamed(agent, utility, count), OUTLIER**2 * usual)
        final = self._held + np.bincount(agent, (wins.chance * self.repeats)[action] * utility, count)
        slope = np.bincount(agent, (wins.steepness * self.repeats)[action] * utility**2, count)
        is_offered = self._is_counted & (slope > 0)
        if not is_offered.any():
            return False
        final, slope, before = final[is_offered], np.maximum(slope[is_offered], TINY), self.prices[is_offered]
        stride = tuning.STRIDE * np.maximum(before, self._weight / len(before) / 4)
        in_order, ranks = np.sort(final), np.arange(len(final))

        def prices_at(rank: float) -> Floats:
            # By rank, so that one agent far ahead does not coarsen the search among the others.
            level = np.interp(rank, ranks, in_order)
            return np.asarray(
                np.maximum(before + np.clip(tuning.DAMPING * (level - final) / slope, -stride, stride), 0)
            )

        found = prices_at(bisected(lambda rank: prices_at(rank).sum() > self._weight, 0, len(final) - 1))
        self.prices[:] = 0
        self.prices[is_offered] = found * self._weight / found.sum() if found.any() else self._weight / len(found)
        return bool((np.abs(found - before) > stride / 2).any())

    def revisions(self) -> list[tuple[str, float, float]]:
        """Each one's id, price and head start."""
        columns = (-self.prices[self._positions]).tolist(), self._head_start[self._positions].tolist()
        return list(zip(self._ids, *columns, strict=True))
