"""The regularizers. planning/regularizers.py has the prices that each allows."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, NamedTuple

from pydantic import Field

from fairpace.model.amounts import Budget, Id, Reward, refuse_duplicates
from fairpace.model.errors import FieldError
from fairpace.model.kinds import by_kind
from fairpace.model.limits import MAX_AGENTS, MAX_CAMPAIGNS, MAX_SWEPT_CAMPAIGNS, MAX_TARGETS
from fairpace.model.stretches import Flights, Stretch, least, running
from fairpace.model.validation import Input

FAIRNESS_FIELDS = ("least_share", "give_up", "weight")
Portion = Annotated[float, Field(ge=0, le=1)]


def _one_of(description: str) -> Any:
    """It is left out while unset, so that clients that know only `weight` can read a pool that has one."""
    return Field(None, description=description, exclude_if=lambda value: value is None)


class Piece(NamedTuple):
    """`slope * x + intercept`, where x is the spend of the campaign `id`, or the utility of that agent."""

    id: str
    slope: float
    intercept: float = 0.0
    curve: float = 0.0  # a minimum is the least average of its pieces; this adds curve * (its weight there) ** 2

    def at(self, totals: Mapping[str, float]) -> float:
        return self.slope * totals.get(self.id, 0.0) + self.intercept

    def times(self, factor: float) -> "Piece":
        return Piece(self.id, self.slope * factor, self.intercept * factor, self.curve * factor)


class Scope(NamedTuple):
    """Whom a regularizer looks at, and over how many requests."""

    budgets: Mapping[str, float]
    counted: Sequence[str]  # the campaigns that count toward fairness now
    flights: Flights  # these two only if it `follows_flights`
    stretches: Sequence[Stretch]


class BaseRegularizer(Input):
    kind: str
    allows_entropy: ClassVar[bool] = False
    allows_asap: ClassVar[bool] = True
    allows_periods: ClassVar[bool] = True
    follows_flights: ClassVar[bool] = False
    most_campaigns: ClassVar[int] = MAX_CAMPAIGNS  # that have not ended

    def level(self, planned: float) -> float | None:
        """The share of its budget that every standard campaign is to have, if any. `planned` is the planner's."""
        return None

    def minima(self, scope: Scope) -> list[list[Piece]]:
        """What it adds to the reward, as a sum of minima of linear pieces. The objective and its bound read this."""
        return []

    def value(self, scope: Scope, totals: Mapping[str, float]) -> float:
        return sum(min(piece.at(totals) for piece in pieces) for pieces in self.minima(scope) if pieces)

    def unit(self, scope: Scope) -> float:
        """The most that it can add at a weight of 1; 0 if that has no limit."""
        return 0.0

    def check(self) -> None:
        """Refuse settings that make no sense."""

    def check_target(self, campaign: str, budget: float | None) -> None:
        """The budget is None if there is no such campaign."""
        if target := self.target(campaign):
            if budget is None:
                raise FieldError(f"regularizer.targets.{campaign}", "no such campaign")
            if target.amount > budget:
                raise FieldError(f"regularizer.targets.{campaign}.amount", "exceeds the campaign's budget")

    def lowest_price(self, campaign: str, budget: float, requests: float) -> float:
        return 0.0

    def agent_ids(self, campaigns: Sequence[str]) -> Sequence[str] | None:
        """Whose utility the pieces measure; None when they measure spend."""
        return None

    def all_targets(self) -> Mapping[str, "Target"]:
        return {}

    def target(self, campaign: str) -> "Target | None":
        return self.all_targets().get(campaign)


class NoRegularizer(BaseRegularizer):
    """Reward alone."""

    kind: Literal["none"] = "none"
    allows_entropy = True


class _LeastInFlight(BaseRegularizer):
    """Each request adds the least piece among the campaigns in flight when it came."""

    follows_flights = True
    most_campaigns = MAX_SWEPT_CAMPAIGNS

    def piece(self, campaign: str, budget: float) -> Piece:
        raise NotImplementedError

    def minima(self, scope: Scope) -> list[list[Piece]]:
        return [
            [self.piece(campaign, scope.budgets[campaign]).times(stretch.requests) for campaign in campaigns]
            for stretch, campaigns in zip(scope.stretches, running(scope.flights, scope.stretches), strict=True)
            if stretch.requests > 0
        ]

    def value(self, scope: Scope, totals: Mapping[str, float]) -> float:
        """The same sum, without listing every campaign for every stretch."""
        values = {campaign: self.piece(campaign, scope.budgets[campaign]).at(totals) for campaign in scope.flights}
        minima = least(scope.flights, scope.stretches, values)
        return sum(stretch.requests * (minimum or 0) for stretch, minimum in zip(scope.stretches, minima, strict=True))

    def unit(self, scope: Scope) -> float:
        is_running = least(scope.flights, scope.stretches, dict.fromkeys(scope.flights, 1))
        return sum(stretch.requests for stretch, any_is in zip(scope.stretches, is_running, strict=True) if any_is)


class MaxMinFairness(_LeastInFlight):
    """Lifts the least share of a budget that any campaign spends. It takes exactly one of its three fields."""

    kind: Literal["max_min_fairness"] = "max_min_fairness"
    least_share: Portion | None = _one_of("Every standard campaign ends with at least this share of its budget.")
    give_up: Portion | None = _one_of("The most fairness that this share of revenue buys.")
    weight: Reward | None = _one_of("The reward, for each request, that a least share of 1 is worth.")

    def check(self) -> None:
        given = [name for name in FAIRNESS_FIELDS if getattr(self, name) is not None]
        if len(given) != 1:
            field, problem = (given[1], f"cannot go with {given[0]}") if given else ("weight", "required")
            raise FieldError(f"regularizer.{field}", f"{problem}: give exactly one of least_share, give_up and weight")

    def level(self, planned: float) -> float | None:
        return planned if self.give_up is not None else self.least_share

    def minima(self, scope: Scope) -> list[list[Piece]]:
        """A share is a condition on the revenue, and adds nothing to it."""
        return [] if self.weight is None else super().minima(scope)

    def piece(self, campaign: str, budget: float) -> Piece:
        return Piece(campaign, (self.weight or 0) / budget)

    def lowest_price(self, campaign: str, budget: float, requests: float) -> float:
        return -(self.weight or 0) * requests / budget if budget else 0.0


class LoadBalance(_LeastInFlight):
    """Rewards the least share of a budget that any campaign has left."""

    kind: Literal["load_balance"] = "load_balance"
    weight: Reward
    allows_entropy = True
    allows_asap = False

    def piece(self, campaign: str, budget: float) -> Piece:
        return Piece(campaign, -self.weight / budget, self.weight)


class QuadraticFairness(BaseRegularizer):
    """Rewards each unit of spend by how far short of its budget the campaign still is."""

    kind: Literal["quadratic_fairness"] = "quadratic_fairness"
    weight: Reward

    def minima(self, scope: Scope) -> list[list[Piece]]:
        """A bonus of b * weight, for b from 0 to 1, gives b * weight * x + (1 - b) ** 2 * weight * budget / 2."""
        return [
            [Piece(campaign, self.weight), Piece(campaign, 0.0, curve=self.weight * budget / 2)]
            for campaign, budget in scope.budgets.items()
            if budget > 0
        ]

    def value(self, scope: Scope, totals: Mapping[str, float]) -> float:
        shares = ((budget, min(totals.get(name, 0) / budget, 1)) for name, budget in scope.budgets.items() if budget)
        return self.weight * sum(budget * (share - share**2 / 2) for budget, share in shares)

    def unit(self, scope: Scope) -> float:
        return sum(scope.budgets.values()) / 2

    def lowest_price(self, campaign: str, budget: float, requests: float) -> float:
        return -self.weight


class Target(Input):
    amount: Budget
    reward: Reward = Field(description="The worth of each unit of spend on the wanted side of `amount`.")


class _Targeted(BaseRegularizer):
    targets: dict[Id, Target] = Field(max_length=MAX_TARGETS, fail_fast=True)

    def all_targets(self) -> Mapping[str, Target]:
        return self.targets


class BelowTarget(_Targeted):
    """Rewards each unit of budget left unspent, down to a target."""

    kind: Literal["below_target"] = "below_target"
    allows_entropy = True

    def minima(self, scope: Scope) -> list[list[Piece]]:
        return [
            [
                Piece(campaign, -target.reward, target.reward * scope.budgets[campaign]),
                Piece(campaign, 0.0, target.reward * (scope.budgets[campaign] - target.amount)),
            ]
            for campaign, target in self.targets.items()
        ]


class AboveTarget(_Targeted):
    """Rewards each unit delivered, up to a target: guaranteed delivery."""

    kind: Literal["above_target"] = "above_target"

    def minima(self, scope: Scope) -> list[list[Piece]]:
        return [
            [Piece(campaign, target.reward), Piece(campaign, 0.0, target.reward * target.amount)]
            for campaign, target in self.targets.items()
        ]

    def lowest_price(self, campaign: str, budget: float, requests: float) -> float:
        return -self.targets[campaign].reward if campaign in self.targets else 0.0


class MaxMinUtility(BaseRegularizer):
    """Rewards the least utility of any agent. Without `agents`, that is the least reward won by any campaign."""

    kind: Literal["max_min_utility"] = "max_min_utility"
    weight: Reward
    allows_periods = False
    most_campaigns = MAX_SWEPT_CAMPAIGNS
    agents: Annotated[list[Id], Field(min_length=1, max_length=MAX_AGENTS, fail_fast=True)] | None = None

    def minima(self, scope: Scope) -> list[list[Piece]]:
        return [[Piece(agent, self.weight) for agent in self.agent_ids(scope.counted)]]

    def check(self) -> None:
        refuse_duplicates("regularizer.agents[{}]", self.agents or ())

    def agent_ids(self, campaigns: Sequence[str]) -> Sequence[str]:
        return self.agents or campaigns


if TYPE_CHECKING:
    Regularizer = BaseRegularizer
else:
    Regularizer = by_kind(
        NoRegularizer, MaxMinFairness, QuadraticFairness, LoadBalance, BelowTarget, AboveTarget, MaxMinUtility
    )
