"""The objective that every policy, baseline and bound of one replay is scored by."""

from collections.abc import Mapping
from typing import NamedTuple, Self

from pydantic import BaseModel

from fairpace.model.pools import Pool
from fairpace.model.regularizers import BaseRegularizer, Piece, Scope
from fairpace.model.states import PoolState


class Score(BaseModel):
    reward: float
    fairness: float
    objective: float


class Objective(NamedTuple):
    regularizer: BaseRegularizer
    scope: Scope
    opening: Mapping[str, float] = {}  # spent before the log

    @classmethod
    def of(cls, pool: Pool, state: PoolState) -> Self:
        """As the pool's own `objective` was worked out when the log ended."""
        counted = [each.id for each in state.campaigns if each.counts_toward_fairness]
        flights = {each.id: pool.flight(each) for each in pool.campaigns if each.budget > 0 and not each.paused}
        opening = {each.id: each.opening_spend for each in pool.campaigns}
        return cls(pool.regularizer, Scope(pool.budgets(), counted, flights, state.stretches), opening)

    def minima(self) -> list[list[Piece]]:
        """In terms of what is spent in the log."""
        opening = {} if self.regularizer.agent_ids(()) is not None else self.opening
        minima = filter(None, self.regularizer.minima(self.scope))
        return [[piece._replace(intercept=piece.at(opening)) for piece in pieces] for pieces in minima]

    def score(self, reward: float, spent: Mapping[str, float], utilities: Mapping[str, float] | None) -> Score:
        """`spent` is in the log."""
        totals = {name: spent.get(name, 0) + self.opening.get(name, 0) for name in self.scope.budgets}
        shares = (totals[campaign] / self.scope.budgets[campaign] for campaign in self.scope.counted)
        added = self.regularizer.value(self.scope, totals if utilities is None else utilities)
        return Score(reward=reward, fairness=min(shares, default=1), objective=reward + added)

    def of_state(self, state: PoolState) -> Score:
        """Scores a run of a pool that may have had another policy or weight."""
        spent = {each.id: each.spent - each.opening_spend for each in state.campaigns}
        return self.score(state.reward, spent, {each.id: each.utility for each in state.agents} or None)
