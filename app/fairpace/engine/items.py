"""Requests, settlements and charges, as items for lua/scripts/decide.lua."""

from hashlib import blake2b
from typing import Any, NamedTuple

import msgpack

from fairpace.engine.keys import CHARGE
from fairpace.engine.messages import FinalCost, Head, LateCost
from fairpace.model.offers import Offer, OfferedOption, slot_weights
from fairpace.model.requests import Charge, Request, Settlement

# As messages.pack, without making a packer each time. Only the event loop's thread uses it.
_pack = msgpack.Packer(use_bin_type=False).pack
_PLAIN_HEAD = _pack(Head("decide"))


class Item(NamedTuple):
    packed: bytes
    fingerprint: bytes | None


def offer_item(offer: Offer, request: Request | None = None, roster: str | None = None) -> Item:
    """With `roster`, the engine refuses a new request unless the pool's campaigns are still in that order."""
    body = _pack(offer if offer.slots else offer[:-1])
    if request is None:
        return Item(_PLAIN_HEAD + body, None)
    request_id, fingerprint = None if request.dry_run else request.request_id, None
    if request_id:
        # A list is known by what was sent, since its meaning changes when campaigns are added or deleted.
        is_list = type(request.rewards) is list
        fingerprint = _fingerprint(_as_sent(request) if is_list else body)
    head = Head("decide", request_id, fingerprint, roster, request.explain, request.dry_run)
    return Item(_pack(head) + body, fingerprint)


def retry_item(request: Request) -> Item:
    """Asks only for the earlier answer to a list; the engine calls it stale if there was none."""
    return offer_item(Offer([], [], None, None, None, None), request, roster="no roster")


def settlement_item(settlement: Settlement) -> Item:
    cost = dict(sorted(settlement.cost.items())) if isinstance(settlement.cost, dict) else settlement.cost
    final = FinalCost(cost, settlement.reward, settlement.slot)
    body = _pack(final[:-1] if final.slot is None else final)
    fingerprint = _fingerprint(body)
    return Item(_pack(Head("settle", settlement.request_id, fingerprint)) + body, fingerprint)


def charge_item(charge: Charge) -> Item:
    body = _pack(LateCost(charge.campaign, charge.cost, charge.reward))
    fingerprint = _fingerprint(body)
    return Item(_pack(Head("charge", CHARGE + charge.charge_id, fingerprint)) + body, fingerprint)


def request_body(packed: bytes) -> dict[str, Any]:
    """A request that gives the offer in this item."""
    unpacker = msgpack.Unpacker()
    unpacker.feed(packed)
    unpacker.skip()
    offer = Offer(*unpacker.unpack())
    common = {"at": offer.at, "slots": offer.slots}
    if offer.options is None:
        costs = offer.costs and dict(zip(offer.campaigns, offer.costs, strict=True))
        return {"rewards": dict(zip(offer.campaigns, offer.rewards, strict=True)), "costs": costs} | common
    options = [
        {
            "id": option.id,
            "reward": option.reward,
            "costs": dict(zip(option.campaigns, option.costs, strict=True)),
            "utilities": dict(zip(option.agents, option.utilities, strict=True)),
        }
        for option in map(OfferedOption._make, offer.options)
    ]
    return {"options": options} | common


def _as_sent(request: Request) -> bytes:
    slots = [slot_weights(request.slots)] if request.slots else []
    return _pack((request.rewards, request.costs, str(request.at), *slots))


def _fingerprint(body: bytes) -> bytes:
    """Receipts keep it, so a request must give the same body in every later release: new fields are left off."""
    return blake2b(body, digest_size=8).digest()
