"""The objective that every policy, baseline and bound of one replay is scored by."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple, Self

from pydantic import BaseModel, Field

from fairpace.model.pools import Pool
from fairpace.model.regularizers import BaseRegularizer, Piece, Scope
from fairpace.model.states import PoolState


class Score(BaseModel):
    reward: float
    exchange: float = 0  # the floors of the slots that nobody won
    fairness: float
    objective: float
    guarantees: float | None = None  # the share of all guaranteed budgets that was delivered
    short_of: list[str] = []  # the guarantees, or least shares, of which it delivered less than the bound does
    undelivered: float = 0  # how much less, over all of them
    delivered: dict[str, float] = Field({}, exclude=True)  # by campaign, or by each of its periods

    @property
    def revenue(self) -> float:
        return self.reward + self.exchange


def difference(amount: float, other: float) -> float:
    """0 where two sums differ only by their rounding."""
    return 0.0 if math.isclose(amount, other, rel_tol=1e-9) else amount - other


class Objective(NamedTuple):
    regularizer: BaseRegularizer
    scope: Scope
    opening: Mapping[str, float] = {}  # spent before the log
    promised: Mapping[str, float] = {}  # what each guarantee has yet to get when the log begins
    # What fairness is among: each standard campaign that ran, with the owners of its periods. See cells.py.
    ran: Mapping[str, Sequence[str]] = {}
    level: float = 0  # the least share that the pool asks for, or has bought

    @classmethod
    def of(cls, pool: Pool, state: PoolState, since: float = 0) -> Self:
        """As the pool's own `objective` was worked out when the log ended. It began at `since`."""
        counted = [each.id for each in state.campaigns if each.counts_toward_fairness]
        budgets = pool.budgets()
        flights = {each.id: pool.flight(each) for each in pool.campaigns if budgets.get(each.id) and not each.paused}
        opening = {each.id: each.opening_spend for each in pool.campaigns}
        idle = {each.id for each in state.campaigns if each.status in ("paused", "scheduled")}
        promised = {
            each.id: each.spendable - each.opening_spend
            for each in pool.campaigns
            if each.deal == "guaranteed" and each.id not in idle
        }
        ran = {name: [name] for name, (_, end) in flights.items() if name not in idle and (end > since or not since)}
        return cls(pool.regularizer, Scope(budgets, counted, flights, state.stretches), opening, promised, ran)

    def minima(self) -> list[list[Piece]]:
        """In terms of what is spent in the log."""
        opening = {} if self.regularizer.agent_ids(()) is not None else self.opening
        minima = filter(None, self.regularizer.minima(self.scope))
        return [[piece._replace(intercept=piece.at(opening)) for piece in pieces] for pieces in minima]

    def score(
        self, reward: float, spent: Mapping[str, float], utilities: Mapping[str, float] | None, exchange: float = 0
    ) -> Score:
        """`spent` is in the log."""
        totals = {name: spent.get(name, 0) + self.opening.get(name, 0) for name in self.scope.budgets}
        shares = (
            sum(totals[each] for each in owners) / sum(self.scope.budgets[each] for each in owners)
            for owners in self.ran.values()
        )
        added = self.regularizer.value(self.scope, totals if utilities is None else utilities)
        return Score(
            reward=reward,
            exchange=exchange,
            fairness=min([1, *shares]),
            objective=reward + exchange + added,
            guarantees=self.share_delivered(spent),
            delivered=dict(spent),
        )

    def least_spends(self) -> dict[str, float]:
        """By owner, what it takes in the log to reach the level."""
        owners = (owner for owners in self.ran.values() for owner in owners)
        return {owner: self.level * self.scope.budgets[owner] - self.opening.get(owner, 0) for owner in owners}

    def share_delivered(self, spent: Mapping[str, float]) -> float | None:
        """Of all that was promised; None if nothing was."""
        promised = sum(self.promised.values())
        delivered = sum(min(spent.get(name, 0), due) for name, due in self.promised.items())
        return delivered / promised if promised else None

    def of_state(self, state: PoolState, exchange: float = 0, spent: Mapping[str, float] | None = None) -> Score:
        """Scores a run of a pool that may have had another policy or weight. `spent` replaces the state's own."""
        if spent is None:
            spent = {each.id: each.spent - each.opening_spend for each in state.campaigns}
        return self.score(state.reward, spent, {each.id: each.utility for each in state.agents} or None, exchange)
