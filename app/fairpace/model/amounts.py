"""Ids and numbers. Budgets and costs are whole millionths inside, so sums of them are exact."""

import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Annotated, Any, TypeVar

from pydantic import BeforeValidator, Field, Tag

from fairpace.model.errors import FieldError, invalid_field
from fairpace.model.limits import (
    MAX_BUDGET,
    MAX_COST,
    MAX_ID_LENGTH,
    MAX_KEPT_CAMPAIGNS,
    MAX_POOL_ID_LENGTH,
    MAX_REWARD,
)

MILLION = 1_000_000
SMALLEST_AMOUNT = 0.5 / MILLION
POOL_ID_PATTERN = rf"^[A-Za-z0-9_][A-Za-z0-9_.:-]{{0,{MAX_POOL_ID_LENGTH - 1}}}$"

Id = Annotated[str, Field(min_length=1, max_length=MAX_ID_LENGTH, pattern=r"^[^\x00-\x1f\x7f]*$")]
Budget = Annotated[float, Field(ge=0, le=MAX_BUDGET)]
Cost = Annotated[float, Field(ge=0, le=MAX_COST)]
Reward = Annotated[float, Field(ge=0, le=MAX_REWARD)]
Price = Annotated[float, Field(ge=-MAX_REWARD, le=MAX_REWARD)]

T = TypeVar("T")

# A value for each campaign: by id, or in the pool's order.
PerCampaign = Annotated[
    Annotated[dict[Id, T | None], Field(max_length=MAX_KEPT_CAMPAIGNS, fail_fast=True), Tag("[map]")]
    | Annotated[list[T | None], Field(max_length=MAX_KEPT_CAMPAIGNS, fail_fast=True), Tag("[list]")],
    Field(union_mode="left_to_right"),
]


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


# JSON does not tell 1e6 from 1000000.
WholeNumber = BeforeValidator(_whole)


def millionths(amount: float) -> int:
    return round(Decimal(repr(amount)) * MILLION)


def refuse_dust(field: str, amounts: Iterable[tuple[Any, float | None]]) -> None:
    """Refuse a positive cost that would round to zero, since it would be free for ever."""
    for key, amount in amounts:
        if amount and abs(amount) < SMALLEST_AMOUNT:
            step = "" if key is None else f"[{key}]" if isinstance(key, int) else f".{key}"
            raise FieldError(field + step, "would round to zero: amounts are kept in whole millionths")


def refuse_duplicates(field: str, ids: Iterable[str]) -> None:
    """`field` has `{}` where the index goes."""
    seen = set()
    for index, name in enumerate(ids):
        if name in seen:
            raise FieldError(field.format(index), f"duplicate id {name!r}")
        seen.add(name)


def check_pool_id(pool_id: str) -> str:
    if not re.fullmatch(POOL_ID_PATTERN, pool_id):
        raise invalid_field(
            "pool", f"use 1 to {MAX_POOL_ID_LENGTH} letters, digits or _ . : -, not starting with . : -"
        )
    return pool_id


def readable(number: float) -> str:
    """For people: thousands marked, about five digits, and no exponent."""
    return f"{number:,.0f}" if abs(number) >= 10_000 else f"{Decimal(f'{number + 0:.5g}'):,f}"


def exactly(number: float) -> str:
    """For an invoice: thousands marked, and every millionth."""
    return f"{number + 0:,.6f}".rstrip("0").rstrip(".")
