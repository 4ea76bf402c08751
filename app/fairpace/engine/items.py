"""Requests, settlements and charges, as items for lua/scripts/decide.lua."""

from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

import msgpack

from fairpace.engine import fingerprints
from fairpace.engine.messages import items as messages
from fairpace.engine.messages.items import Head
from fairpace.model.audiences import SEPARATOR
from fairpace.model.canonical import CanonicalRequest, without_roster
from fairpace.model.requests import Charge, Request, Settlement

# As `fairpace.engine.messages.pack`, without making a packer each time. Only the event loop's thread uses it.
_pack = msgpack.Packer(use_bin_type=False).pack
_PLAIN_HEAD = Head("decide")
_NO_ROSTER = "no roster"  # no pool has this version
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
    request_id = None if request.dry_run else request.request_id
    fingerprint = fingerprints.of_request(request, canonical) if request_id else None
    segments = SEPARATOR.join(sorted(request.segments)) if request.segments else None
    return _item(Head("decide", request_id, fingerprint, roster, request.explain, request.dry_run, segments), body)


def _item(head: Head, body: Sequence[object]) -> Item:
    """Its values follow one another, without the bytes that would make them a list. lua/items.lua has the layout."""
    values = (len(head) + len(body), *head, *body)
    return Item(_pack(values)[1 if len(values) <= _LONGEST_SHORT_LIST else 3 :], head.fingerprint)


def retry_item(request: Request, zone: str) -> Item:
    """Asks only for the earlier answer to a request that the pool would not take now. It is stale if there was none."""
    return request_item(without_roster(request, zone), request, _NO_ROSTER)


def settlement_item(settlement: Settlement) -> Item:
    cost = dict(sorted(settlement.cost.items())) if isinstance(settlement.cost, dict) else settlement.cost
    body = messages.Settlement(cost, settlement.reward, settlement.slot)
    return _item(Head("settle", settlement.request_id, fingerprints.of_correction(body)), body)


def charge_item(charge: Charge, times: Sequence[float], *, is_retry: bool = False) -> Item:
    """`times` are what its `at` can mean, the present meaning first. `is_retry` asks only for the earlier answer."""
    body = messages.Charge(charge.campaign, charge.cost, charge.reward, times[0] if times else None, charge.reverses)
    fingerprint = fingerprints.of_charge(charge, times)
    return _item(Head("charge", charge.charge_id, fingerprint, _NO_ROSTER if is_retry else None), body)


def canonical_in(packed: bytes) -> CanonicalRequest:
    """Of a request's item that was made without a `request`. Its options are plain lists."""
    values = msgpack.Unpacker(read_size=len(packed))
    values.feed(packed)
    body = islice(values, 1 + len(_PLAIN_HEAD), None)
    campaigns = list(islice(body, next(body)))
    rewards = list(islice(body, next(body)))
    return CanonicalRequest._make((campaigns, rewards, *(tuple(body) or _NO_REST)))
