"""A wallet is a shared budget without a period, which top-ups add to."""

from datetime import datetime

from pydantic import BaseModel, ConfigDict, Field, field_validator

from fairpace.model.amounts import MILLION, SMALLEST_AMOUNT, Id, exactly, millionths
from fairpace.model.campaigns import SharedBudget
from fairpace.model.errors import ConflictError, FieldProblem, NotFoundError, invalid_field
from fairpace.model.limits import MAX_BUDGET, MAX_TOP_UPS, TOP_UP_DAYS
from fairpace.model.validation import Input


class TopUp(Input):
    model_config = ConfigDict(json_schema_extra={"examples": [{"top_up_id": "payment-7", "amount": 50}]})

    top_up_id: Id = Field(description=f"A repeat changes nothing for {TOP_UP_DAYS} days, or {MAX_TOP_UPS:,} top-ups.")
    amount: float = Field(ge=-MAX_BUDGET, le=MAX_BUDGET, description="A negative one takes back what is unspent.")

    @field_validator("amount")
    @classmethod
    def _is_some(cls, amount: float) -> float:
        if abs(amount) < SMALLEST_AMOUNT:
            raise ValueError("must not be 0, or round to it")
        return amount


class PastTopUp(BaseModel):
    top_up_id: str
    amount: float
    at: datetime


class Statement(BaseModel):
    """opening + topped_up - spent + credited = balance."""

    id: str
    opening: float = Field(description="The part of its budget that was set, and not topped up.")
    topped_up: float = Field(description="Over its whole life, less what was taken back.")
    spent: float = Field(description="Before credits. Refunds and reversed charges are left out.")
    credited: float
    balance: float = Field(description="Below 0 if its budget was cut below its spend.")
    pending: float = Field(description="Expected from charges that have yet to come.")
    free: float = Field(description="What can be taken back now.")
    top_ups: list[PastTopUp] = Field(description="Those that it remembers, the newest first.")


def topped_up(name: str, wallet: SharedBudget | None, amount: float) -> SharedBudget:
    """One that takes back too much leaves 0. Only the store can tell how much is free, so that refuses it."""
    wallet = as_wallet(name, wallet)
    budget = max(millionths(wallet.budget) + millionths(amount), 0) / MILLION
    if budget > MAX_BUDGET:
        raise invalid_field("amount", f"would raise the budget above {MAX_BUDGET:,.0f}")
    return wallet.model_copy(update={"budget": budget})


def as_wallet(name: str, shared: SharedBudget | None) -> SharedBudget:
    if shared is None:
        raise NotFoundError(f"the pool has no shared budget {name!r}", code="shared_budget_not_found")
    if shared.period:
        raise invalid_field("shared_budget", f"{name!r} renews each {shared.period}, so it is no wallet")
    return shared


def id_reused(earlier_amount: float) -> ConflictError:
    return _conflict("top_up_id_reused", "top_up_id", f"was already used, for {exactly(earlier_amount)}")


def not_free(free: float) -> ConflictError:
    return _conflict("above_free", "amount", f"takes back more than the {exactly(free)} that is free")


def _conflict(code: str, field: str, message: str) -> ConflictError:
    return ConflictError(f"{field}: {message}", code=code, errors=[FieldProblem(field=field, message=message)])
