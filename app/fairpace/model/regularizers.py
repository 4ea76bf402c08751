"""The regularizers. Each has one class here and one file of the same `kind` in store/lua/regularizers."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, NamedTuple

from pydantic import Field

from fairpace.model.amounts import Budget, Id, Reward, refuse_duplicates
from fairpace.model.errors import FieldError
from fairpace.model.kinds import by_kind
from fairpace.model.limits import MAX_AGENTS, MAX_CAMPAIGNS
from fairpace.model.validation import Input


class Piece(NamedTuple):
    """`slope * x + intercept`, where x is the spend of the campaign `id`, or the utility of that agent."""

    id: str
    slope: float
    intercept: float = 0.0


class BaseRegularizer(Input):
    kind: str
    allows_entropy: ClassVar[bool] = False
    allows_asap: ClassVar[bool] = True

    def minima(self, budgets: Mapping[str, float], counted: Sequence[str], requests: float) -> list[list[Piece]]:
        """T * r as a sum of minima of linear pieces: the one form that the objective and its bound both read.

        `counted` are the campaigns that count toward fairness.
        """
        return []

    def value(
        self, budgets: Mapping[str, float], counted: Sequence[str], requests: float, totals: Mapping[str, float]
    ) -> float:
        return sum(
            min(piece.slope * totals.get(piece.id, 0.0) + piece.intercept for piece in pieces)
            for pieces in self.minima(budgets, counted, requests)
            if pieces
        )

    def check(self, budgets: Mapping[str, float]) -> None:
        """Refuse settings that do not fit these campaigns."""

    def lowest_price(self, campaign: str, budget: float, requests: float) -> float:
        return 0.0

    def agent_ids(self, campaigns: Sequence[str]) -> Sequence[str] | None:
        """Whose utility the pieces measure; None when they measure spend."""
        return None

    def target(self, campaign: str) -> "Target | None":
        return None

    def engine_fields(self) -> dict[str, Any]:
        """What the Lua file reads from `rules.regularizer`."""
        return self.model_dump(include={"kind", "weight"})


class NoRegularizer(BaseRegularizer):
    """Reward alone."""

    kind: Literal["none"] = "none"
    allows_entropy = True


class MaxMinFairness(BaseRegularizer):
    """Rewards the least share of a budget that any campaign spends."""

    kind: Literal["max_min_fairness"] = "max_min_fairness"
    weight: Reward

    def minima(self, budgets: Mapping[str, float], counted: Sequence[str], requests: float) -> list[list[Piece]]:
        return [[Piece(campaign, self.weight * requests / budgets[campaign]) for campaign in counted]]

    def lowest_price(self, campaign: str, budget: float, requests: float) -> float:
        return -self.weight * requests / budget if budget else 0.0


class LoadBalance(BaseRegularizer):
    """Rewards the least share of a budget that any campaign has left."""

    kind: Literal["load_balance"] = "load_balance"
    weight: Reward
    allows_entropy = True
    allows_asap = False

    def minima(self, budgets: Mapping[str, float], counted: Sequence[str], requests: float) -> list[list[Piece]]:
        whole = self.weight * requests
        return [[Piece(campaign, -whole / budgets[campaign], whole) for campaign in counted]]


class Target(Input):
    amount: Budget
    reward: Reward = Field(description="The worth of each unit of spend on the wanted side of `amount`.")


class _Targeted(BaseRegularizer):
    targets: dict[Id, Target] = Field(max_length=MAX_CAMPAIGNS, fail_fast=True)

    def check(self, budgets: Mapping[str, float]) -> None:
        for campaign, target in self.targets.items():
            if campaign not in budgets:
                raise FieldError(f"regularizer.targets.{campaign}", "no such campaign")
            if target.amount > budgets[campaign]:
                raise FieldError(f"regularizer.targets.{campaign}.amount", "exceeds the campaign's budget")

    def target(self, campaign: str) -> Target | None:
        return self.targets.get(campaign)


class BelowTarget(_Targeted):
    """Rewards each unit of budget left unspent, down to a target."""

    kind: Literal["below_target"] = "below_target"
    allows_entropy = True

    def minima(self, budgets: Mapping[str, float], counted: Sequence[str], requests: float) -> list[list[Piece]]:
        return [
            [
                Piece(campaign, -target.reward, target.reward * budgets[campaign]),
                Piece(campaign, 0.0, target.reward * (budgets[campaign] - target.amount)),
            ]
            for campaign, target in self.targets.items()
        ]


class AboveTarget(_Targeted):
    """Rewards each unit delivered, up to a target: guaranteed delivery."""

    kind: Literal["above_target"] = "above_target"

    def minima(self, budgets: Mapping[str, float], counted: Sequence[str], requests: float) -> list[list[Piece]]:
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
    agents: Annotated[list[Id], Field(min_length=1, max_length=MAX_AGENTS, fail_fast=True)] | None = None

    def minima(self, budgets: Mapping[str, float], counted: Sequence[str], requests: float) -> list[list[Piece]]:
        return [[Piece(agent, self.weight) for agent in self.agent_ids(counted)]]

    def check(self, budgets: Mapping[str, float]) -> None:
        refuse_duplicates("regularizer.agents[{}]", self.agents or ())

    def agent_ids(self, campaigns: Sequence[str]) -> Sequence[str]:
        return self.agents or campaigns

    def engine_fields(self) -> dict[str, Any]:
        return super().engine_fields() | {"named_agents": self.agents is not None}


if TYPE_CHECKING:
    Regularizer = BaseRegularizer
else:
    Regularizer = by_kind(NoRegularizer, MaxMinFairness, LoadBalance, BelowTarget, AboveTarget, MaxMinUtility)
