"""Requests, settlements and charges, as items for lua/scripts/decide.lua."""

from collections.abc import Sequence
from hashlib import blake2b
from itertools import islice
from typing import Literal, NamedTuple

import msgpack

from fairpace.engine.messages import items as messages
from fairpace.engine.messages.items import Head
from fairpace.model.audiences import SEPARATOR
from fairpace.model.canonical import CanonicalRequest, slot_weights
from fairpace.model.requests import Charge, Request, Settlement

# As `fairpace.engine.messages.pack`, without making a packer each time. Only the event loop's thread uses it.
_pack = msgpack.Packer(use_bin_type=False).pack
_FIRST_FIELDS = CanonicalRequest._fields.index("slots")
_PLAIN_HEAD = Head("decide")
_NO_REST = (None,) * (len(CanonicalRequest._fields) - 2)
_LONGEST_SHORT_LIST = 15  # msgpack begins one with a byte, and a longer one with three


class Item(NamedTuple):
    packed: bytes
    fingerprint: bytes | None


def request_item(canonical: CanonicalRequest, request: Request | None = None, roster: str | None = None) -> Item:
    """With `roster`, the engine refuses a new request unless the pool's campaigns are still in that order."""
    campaigns, rewards, rest = canonical.campaigns, canonical.rewards, canonical[2:]
    body = (len(campaigns), *campaigns, len(rewards), *rewards, *(() if rest == _NO_REST else rest))
    if request is None:
        return _item(_PLAIN_HEAD, body)
    request_id, fingerprint = None if request.dry_run else request.request_id, None
    if request_id:
        # A list is known by what was sent, since its meaning changes when campaigns are added or deleted.
        is_list = type(request.rewards) is list
        fingerprint = _fingerprint(_as_sent(request) if is_list else canonical[: _length_of(canonical)])
    segments = SEPARATOR.join(sorted(request.segments)) if request.segments else None
    return _item(Head("decide", request_id, fingerprint, roster, request.explain, request.dry_run, segments), body)


def _item(head: Head, body: Sequence[object]) -> Item:
    """Its values follow one another, without the bytes that would make them a list. lua/items.lua has the layout."""
    values = (len(head) + len(body), *head, *body)
    return Item(_pack(values)[1 if len(values) <= _LONGEST_SHORT_LIST else 3 :], head.fingerprint)


def _length_of(canonical: CanonicalRequest) -> int:
    """Fields that a request does not use are left off, as they were before they existed."""
    if canonical.bids is not None:
        return len(canonical)
    return _FIRST_FIELDS + (2 if canonical.floor else 1 if canonical.slots else 0)


def retry_item(request: Request) -> Item:
    """Asks only for the earlier answer to a list; the engine calls it stale if there was none."""
    return request_item(CanonicalRequest([], [], None, None, None, None), request, roster="no roster")


def settlement_item(settlement: Settlement) -> Item:
    cost = dict(sorted(settlement.cost.items())) if isinstance(settlement.cost, dict) else settlement.cost
    body = messages.Settlement(cost, settlement.reward, settlement.slot)
    return _correction_item("settle", settlement.request_id, body)


def charge_item(charge: Charge, at: float | None) -> Item:
    body = messages.Charge(charge.campaign, charge.cost, charge.reward, at, charge.reverses)
    return _correction_item("charge", charge.charge_id, body)


def _correction_item(kind: Literal["settle", "charge"], name: str, body: messages.Settlement | messages.Charge) -> Item:
    values = list(body)
    while values[-1] is None and body._fields[len(values) - 1] in body._field_defaults:
        values.pop()
    return _item(Head(kind, name, _fingerprint(values)), values)


def canonical_in(packed: bytes) -> CanonicalRequest:
    """Of a request's item that was made without a `request`. Its options are plain lists."""
    values = msgpack.Unpacker(read_size=len(packed))
    values.feed(packed)
    body = islice(values, 1 + len(_PLAIN_HEAD), None)
    campaigns = list(islice(body, next(body)))
    rewards = list(islice(body, next(body)))
    return CanonicalRequest._make((campaigns, rewards, *(tuple(body) or _NO_REST)))


def _as_sent(request: Request) -> Sequence[object]:
    slots = [slot_weights(request.slots)] if request.slots else []
    floor = [request.floor] if request.floor else []
    return request.rewards, request.costs, str(request.at), *slots, *floor


def _fingerprint(values: Sequence[object]) -> bytes:
    """Receipts keep it, so a request must give the same values in every later release: new fields are left off."""
    return blake2b(_pack(values), digest_size=8).digest()
