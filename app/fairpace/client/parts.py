"""Splits a pool that is too large for one request."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pydantic_core import to_json

from fairpace.model.limits import MAX_BODY_BYTES, MAX_BODY_VALUES, MAX_BULK
from fairpace.model.pools import Document
from fairpace.model.validation import count_values

_ROOM = 100  # bytes or values, for the other fields of a bulk edit


class Parts(NamedTuple):
    bare: Document  # the pool without campaigns, and with its shared budgets if they fit
    batches: list[dict[str, Document]]  # its campaigns by id, in the file's order
    targets: Document  # they can only follow their campaigns
    shared_batches: Sequence[dict[str, Document]] = ()  # the shared budgets that did not, which must come first


def fits(document: Document) -> bool:
    body = to_json(document)
    return len(body) + _ROOM <= MAX_BODY_BYTES and count_values(body) + _ROOM <= MAX_BODY_VALUES


def split(document: Document) -> Parts:
    bare: Document = document | {"campaigns": []}
    targets = document.get("regularizer", {}).get("targets", {})
    if targets:
        bare["regularizer"] = document["regularizer"] | {"targets": {}}
    shared = [] if fits(bare) else bare.pop("shared_budgets", [])
    return Parts(bare, list(batches(document["campaigns"])), targets, list(batches(shared)))


def batches(campaigns: list[Document], size: int = MAX_BULK) -> Iterator[dict[str, Document]]:
    """Each is the `merge` of one bulk edit."""
    for first in range(0, len(campaigns), size):
        part = campaigns[first : first + size]
        batch = {each["id"]: {field: value for field, value in each.items() if field != "id"} for each in part}
        if size == 1 or fits(batch):
            yield batch
        else:  # long schedules, say
            yield from batches(part, size // 2)
