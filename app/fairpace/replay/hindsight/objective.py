"""The objective that every policy, baseline and bound of one replay is scored by."""

from collections.abc import Mapping
from typing import NamedTuple, Self

from pydantic import BaseModel

from fairpace.model.pools import Pool
from fairpace.model.regularizers import Piece, Scope
from fairpace.model.states import PoolState


class Score(BaseModel):
    reward: float
    fairness: float
    objective: float


class Objective(NamedTuple):
    pool: Pool
    scope: Scope

    @classmethod
    def of(cls, pool: Pool, state: PoolState) -> Self:
        """As the pool's own `objective` was worked out when the log ended."""
        counted = [each.id for each in state.campaigns if each.counts_toward_fairness]
        flights = {each.id: pool.flight(each) for each in pool.campaigns if each.budget > 0 and not each.paused}
        return cls(pool, Scope(pool.budgets(), counted, flights, state.stretches))

    def minima(self) -> list[list[Piece]]:
        return [each for each in self.pool.regularizer.minima(self.scope) if each]

    def score(self, reward: float, spent: Mapping[str, float], utilities: Mapping[str, float] | None) -> Score:
        shares = (spent.get(campaign, 0) / self.scope.budgets[campaign] for campaign in self.scope.counted)
        added = self.pool.regularizer.value(self.scope, spent if utilities is None else utilities)
        return Score(reward=reward, fairness=min(shares, default=1), objective=reward + added)

    def of_state(self, state: PoolState) -> Score:
        """Scores a run of a pool that may have had another policy or weight."""
        utilities = {each.id: each.utility for each in state.agents}
        return self.score(state.reward, {each.id: each.spent for each in state.campaigns}, utilities or None)
