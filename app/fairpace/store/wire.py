"""What goes to lua/scripts/decide.lua, and what comes back."""

from hashlib import blake2b
from typing import Any, NamedTuple

import msgpack

from fairpace.model.amounts import MILLION
from fairpace.model.answers import DecisionData
from fairpace.model.errors import ConflictError, FairpaceError, FieldProblem, InvalidError, NotFoundError
from fairpace.model.offers import NEEDS_TIME, Offer, OfferedOption
from fairpace.model.requests import Request, Settlement

Answer = list[Any]

# Redis's msgpack predates the binary type.
_pack = msgpack.Packer(use_bin_type=False).pack

# Code: (class, status, field, message). The engine sends one number along.
_REFUSALS: dict[str, tuple[type[FairpaceError], int, str, str]] = {
    "request_id_reused": (ConflictError, 409, "request_id", "was already answered for a different request"),
    "needs_time": (InvalidError, 422, "at", NEEDS_TIME),
    "unknown_request": (NotFoundError, 404, "request_id", "names no decision of the last {number} seconds"),
    "too_late": (ConflictError, 410, "request_id", "is too late to settle: the window is {number} seconds"),
    "already_settled": (ConflictError, 409, "cost", "was already settled otherwise, at {amount}"),
    "above_debit": (InvalidError, 422, "cost", "exceeds the {amount} that was debited"),
    "above_reward": (InvalidError, 422, "reward", "exceeds the decision's reward of {number}"),
    "not_debited": (InvalidError, 422, "cost", "names a campaign that the decision did not debit"),
    "several_debits": (InvalidError, 422, "cost", "must be 0, {amount} or a map, since several campaigns paid"),
}


class Item(NamedTuple):
    packed: bytes
    fingerprint: bytes | None


def offer_item(offer: Offer, request: Request | None = None, roster: str | None = None) -> Item:
    """With `roster`, the engine refuses a new request unless the pool's campaigns are still in that order."""
    body = _pack(offer)
    if request is None:
        return Item(_pack((False,)) + body, None)
    request_id, fingerprint = None if request.dry_run else request.request_id, None
    if request_id:
        # A list is known by what was sent, since its meaning changes when campaigns are added or deleted.
        is_list = type(request.rewards) is list
        fingerprint = _fingerprint(_pack((request.rewards, request.costs, str(request.at))) if is_list else body)
    return Item(_pack((False, request_id, fingerprint, roster, request.explain, request.dry_run)) + body, fingerprint)


def retry_item(request: Request) -> Item:
    """Asks only for the earlier answer to a list; the engine calls it stale if there was none."""
    return offer_item(Offer([], [], None, None, None, None), request, roster="no roster")


def _fingerprint(body: bytes) -> bytes:
    return blake2b(body, digest_size=8).digest()


def request_body(packed: bytes) -> dict[str, Any]:
    """A request that gives the offer in this item."""
    unpacker = msgpack.Unpacker()
    unpacker.feed(packed)
    unpacker.skip()
    offer = Offer(*unpacker.unpack())
    if offer.options is None:
        costs = offer.costs and dict(zip(offer.campaigns, offer.costs, strict=True))
        return {"rewards": dict(zip(offer.campaigns, offer.rewards, strict=True)), "costs": costs, "at": offer.at}
    options = [
        {
            "id": option.id,
            "reward": option.reward,
            "costs": dict(zip(option.campaigns, option.costs, strict=True)),
            "utilities": dict(zip(option.agents, option.utilities, strict=True)),
        }
        for option in map(OfferedOption._make, offer.options)
    ]
    return {"options": options, "at": offer.at}


def settlement_item(settlement: Settlement) -> Item:
    cost = dict(sorted(settlement.cost.items())) if isinstance(settlement.cost, dict) else settlement.cost
    body = _pack((cost, settlement.reward))
    fingerprint = _fingerprint(body)
    return Item(_pack((True, settlement.request_id, fingerprint)) + body, fingerprint)


def is_stale(answer: Answer) -> bool:
    return bool(answer[0] == "stale_roster")


def refusal(answer: Answer, path: str = "") -> FairpaceError:
    code, number = answer[0], answer[1] if len(answer) > 1 else 0
    error, status, field, template = _REFUSALS[code]
    problem = FieldProblem(field=path + field, message=template.format(number=number, amount=number / MILLION))
    return error(f"{problem.field}: {problem.message}", code=code, status=status, errors=[problem])


def to_decision(answer: Answer, has_options: bool = False, dry_run: bool = False) -> DecisionData:
    if type(answer[0]) is str:
        raise refusal(answer)
    decision = {"campaign": answer[1] or None, "reward": answer[2], "cost": answer[3] / MILLION, "sequence": answer[0]}
    if len(answer) > 4 and answer[4]:
        decision["reason"] = answer[4]
    if len(answer) > 5:
        _add_details(decision, has_options, *answer[5:])
    if dry_run:
        decision["dry_run"] = True
    return decision


def _add_details(decision: DecisionData, has_options: bool, ignored: Any, rows: Any, option: Any, debits: Any) -> None:
    if has_options:
        decision["option"] = option or None
        decision["costs"] = {campaign: cost / MILLION for campaign, cost, *_ in debits or ()}
    if ignored:
        decision["ignored"] = sorted(set(ignored))
    if rows is not False:
        subject = "option" if has_options else "campaign"
        decision["candidates"] = [
            {
                subject: name,
                "reward": reward,
                "cost": cost / MILLION,
                "price": price,
                "score": score,
                "outcome": outcome,
            }
            for name, reward, cost, price, score, outcome in sorted(rows, key=lambda row: -row[4])
        ]


def to_settled(answer: Answer, request_id: str) -> dict[str, Any]:
    if type(answer[0]) is str:
        raise refusal(answer)
    return {"request_id": request_id, "cost": answer[0] / MILLION, "refunded": answer[1] / MILLION, "reward": answer[2]}
