"""Turns what a caller passes into JSON."""

import math
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from pydantic_core import to_json

# Some databases give a number that is an id as a Decimal too. In these fields it is sent as text.
_TEXT_FIELDS = frozenset(("id", "name", "campaign", "shared_budget", "exclusion", "bidder", "unit", "agents"))
_TEXT_FIELDS |= {"request_id", "charge_id", "reverses", "top_up_id"}
# The keys in these are ids, and a campaign may well be called "name".
_KEYED_BY_ID = frozenset(("rewards", "costs", "cost", "utilities", "initial_prices"))
_PLAIN = frozenset((float, int, str, bool, type(None)))


def encode(body: Mapping[str, Any]) -> bytes:
    return to_json(_with_floats(body), fallback=lambda array: _with_floats(array.tolist()))  # numpy's, or a scalar


def _with_floats(value: Any, field: Any = "") -> Any:
    """pydantic would write a Decimal as text, which the service refuses for an amount."""
    if type(value) in _PLAIN:
        return value
    if isinstance(value, Decimal) and field not in _TEXT_FIELDS:
        return math.nan if value.is_nan() else float(value)
    if isinstance(value, Mapping):
        has_fields = field not in _KEYED_BY_ID
        return {key: _with_floats(each, key if has_fields else "") for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_with_floats(each, field) for each in value]
    return value
