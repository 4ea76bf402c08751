"""The objective that every policy, baseline and bound of one replay is scored by."""

from collections.abc import Mapping
from typing import NamedTuple, Self

from pydantic import BaseModel

from fairpace.model.pools import Pool
from fairpace.model.regularizers import Piece
from fairpace.model.states import PoolState


class Score(BaseModel):
    reward: float
    fairness: float
    objective: float


class Objective(NamedTuple):
    pool: Pool
    counted: list[str]  # the campaigns that count toward fairness when the log ends
    requests: float  # T

    @classmethod
    def of(cls, pool: Pool, state: PoolState) -> Self:
        return cls(pool, [each.id for each in state.campaigns if each.counts_toward_fairness], state.expected_requests)

    def minima(self) -> list[list[Piece]]:
        return [each for each in self.pool.regularizer.minima(self.pool.budgets(), self.counted, self.requests) if each]

    def score(self, reward: float, spent: Mapping[str, float], utilities: Mapping[str, float] | None) -> Score:
        budgets = self.pool.budgets()
        totals = spent if utilities is None else utilities
        return Score(
            reward=reward,
            fairness=min((spent.get(campaign, 0) / budgets[campaign] for campaign in self.counted), default=1),
            objective=reward + self.pool.regularizer.value(budgets, self.counted, self.requests, totals),
        )

    def of_state(self, state: PoolState) -> Score:
        """Scores a run of a pool that may have had another policy or weight."""
        utilities = {each.id: each.utility for each in state.agents}
        return self.score(state.reward, {each.id: each.spent for each in state.campaigns}, utilities or None)
