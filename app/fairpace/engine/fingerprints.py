"""Tells a retry from a reused id. Receipts keep these, so the same item must give the same in every later release.

A fingerprint is one digest or several. The first is of what the item means. A time without an offset means something
else once a zone is edited, so such an item has a second, of what was sent. Any more are of what it would have meant in
former zones: they are not stored, and match receipts that have no second. See `receipts.is_retry` in Lua.
"""

from collections.abc import Sequence
from hashlib import blake2b

import msgpack

from fairpace.engine.messages import items as messages
from fairpace.model.canonical import CanonicalRequest, slot_weights
from fairpace.model.requests import Charge, Request

DIGEST_SIZE = 8

_pack = msgpack.Packer(use_bin_type=False).pack  # only the event loop's thread uses it
_FIRST_FIELDS = CanonicalRequest._fields.index("slots")


def of_request(request: Request, canonical: CanonicalRequest) -> bytes:
    if type(request.rewards) is list:  # its meaning changes when campaigns are added or deleted
        return _of_list(request)
    length = _length_of(canonical)
    if request.at is None or request.at.tzinfo:
        return _digest(canonical[:length])
    return _digest(canonical[:length]) + _digest([str(request.at), *canonical._replace(at=None)[:length]])


def _of_list(request: Request) -> bytes:
    slots = [slot_weights(request.slots)] if request.slots else []
    floor = [request.floor] if request.floor else []
    return _digest((request.rewards, request.costs, str(request.at), *slots, *floor))


def of_charge(charge: Charge, times: Sequence[float]) -> bytes:
    """`times` are what its `at` can mean, the present meaning first."""
    body = messages.Charge(charge.campaign, charge.cost, charge.reward, None, charge.reverses)
    first, *former = [of_correction(body._replace(at=time)) for time in times] or [of_correction(body)]
    if charge.at is None or charge.at.tzinfo:
        return first
    return b"".join([first, _digest([str(charge.at), *body]), *former])


def of_correction(body: messages.Settlement | messages.Charge) -> bytes:
    """Optional fields at its end that it does not use are left off, as they were before they existed."""
    values = list(body)
    while values[-1] is None and body._fields[len(values) - 1] in body._field_defaults:
        values.pop()
    return _digest(values)


def _length_of(canonical: CanonicalRequest) -> int:
    """Fields that a request does not use are left off, as they were before they existed."""
    if canonical.bids is not None:
        return len(canonical)
    return _FIRST_FIELDS + (2 if canonical.floor else 1 if canonical.slots else 0)


def _digest(values: Sequence[object]) -> bytes:
    return blake2b(_pack(values), digest_size=DIGEST_SIZE).digest()
