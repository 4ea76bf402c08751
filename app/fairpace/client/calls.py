"""Each call to the service as data, with the rules for retrying it. The two clients add only I/O."""

import random
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from numbers import Integral
from typing import Any, Generic, TypeVar
from urllib.parse import quote, urlencode
from uuid import uuid4

import httpx
from pydantic import BaseModel, ValidationError
from pydantic_core import to_json

from fairpace.model import errors
from fairpace.model.amounts import check_pool_id
from fairpace.model.answers import Charged, Decision, Decisions, Settled
from fairpace.model.reports import Delivery
from fairpace.model.states import CampaignState, PoolPage, PoolState

T = TypeVar("T")
ModelT = TypeVar("ModelT", bound=BaseModel)
Body = Mapping[str, Any]
Name = str | int
Day = date | str | None
Time = datetime | str | float

_ERRORS: dict[int, type[errors.FairpaceError]] = {
    **dict.fromkeys((400, 405, 413, 422, 431), errors.InvalidError),
    **dict.fromkeys((401, 403), errors.AccessError),
    404: errors.NotFoundError,
    **dict.fromkeys((409, 410, 412), errors.ConflictError),
    **dict.fromkeys((408, 429, 502, 503, 504), errors.UnavailableError),
}
_NEVER_SENT = (httpx.ConnectError, httpx.ConnectTimeout, httpx.PoolTimeout)
_FIRST_PAUSE, _LONGEST_PAUSE = 0.02, 1.0


@dataclass(frozen=True)
class Call(Generic[T]):
    method: str
    path: str
    read: Callable[[bytes], T]
    body: Body | None = None
    if_match: str | None = None
    repeatable: bool = True  # an edit sent twice could undo another's made in between


class Attempts(Generic[T]):
    """One call's tries within its deadline."""

    def __init__(self, call: Call[T], deadline: float) -> None:
        self._call = call
        self._content = None if call.body is None else to_json(call.body, fallback=_plain)
        self._headers = {"If-Match": call.if_match} if call.if_match else {}
        if "/campaigns/" in call.path:  # so that the service can tell if a proxy tidies an id into another
            self._headers["Fairpace-Path"] = call.path
        self._ends = time.monotonic() + deadline
        # A try that hangs must leave time for another.
        self._longest_try = deadline / 2 if call.repeatable else deadline
        self._pause = _FIRST_PAUSE

    def request(self) -> dict[str, Any]:
        return {
            "method": self._call.method,
            "url": self._call.path,
            "content": self._content,
            "headers": self._headers,
            "timeout": max(min(self._ends - time.monotonic(), self._longest_try), 0.001),
        }

    def result(self, response: httpx.Response) -> T:
        try:
            return self._call.read(response.content)
        except ValidationError:
            raise errors.FairpaceError(f"{response.url} did not answer as fairpace does", code="bad_answer") from None

    def pause_after(self, failure: httpx.Response | httpx.RequestError) -> float:
        """How long to wait before the next try. Raises if there is to be none."""
        error = _error(failure)
        pause = random.uniform(self._pause / 2, self._pause)
        self._pause = min(2 * self._pause, _LONGEST_PAUSE)
        if isinstance(failure, httpx.Response) and error.code == "overloaded":
            pause = max(pause, int(wait) if (wait := failure.headers.get("Retry-After", "")).isdecimal() else 0)
        is_safe = self._call.repeatable or isinstance(failure, _NEVER_SENT)
        if not (isinstance(error, errors.UnavailableError) and is_safe and time.monotonic() + pause < self._ends):
            raise error from failure if isinstance(failure, Exception) else None
        return pause


def allocate(pool: str, request: Body) -> Call[Decision]:
    body = _with_id(request)

    def read(content: bytes) -> Decision:
        return _reader(Decision)(content).model_copy(update={"request_id": body["request_id"]})

    return Call("POST", _path(pool, "/allocate"), read, body)


def allocate_batch(pool: str, requests: Iterable[Body]) -> Call[list[Decision]]:
    bodies = [_with_id(request) for request in requests]

    def read(content: bytes) -> list[Decision]:
        decisions = _reader(Decisions)(content).decisions
        for decision, body in zip(decisions, bodies, strict=True):
            decision.request_id = body["request_id"]
        return decisions

    return Call("POST", _path(pool, "/allocate/batch"), read, {"requests": bodies})


def settle(
    pool: str, request_id: str, cost: float | Mapping[str, float], reward: float | None, slot: int | None
) -> Call[Settled]:
    body = {"request_id": request_id, "cost": cost, "reward": reward} | ({} if slot is None else {"slot": slot})
    return Call("POST", _path(pool, "/settle"), _reader(Settled), body)


def charge(
    pool: str, campaign: Name, cost: float, charge_id: str | None, reward: float | None, at: Time | None
) -> Call[Charged]:
    return _charge(pool, campaign, charge_id, {"cost": cost, "reward": reward} | ({} if at is None else {"at": at}))


def reversal(pool: str, campaign: Name, reverses: str, charge_id: str | None) -> Call[Charged]:
    return _charge(pool, campaign, charge_id, {"reverses": reverses})


def _charge(pool: str, campaign: Name, charge_id: str | None, fields: Body) -> Call[Charged]:
    body = {"charge_id": uuid4().hex if charge_id is None else charge_id, "campaign": _id(campaign), **fields}
    return Call("POST", _path(pool, "/charge"), _reader(Charged), body)


def list_pools(after: str) -> Call[PoolPage]:
    return Call("GET", f"/v1/pools?after={quote(after)}", _reader(PoolPage))


def delivery(pool: str, first: Day, last: Day, campaign: Name | None, after: str) -> Call[Delivery]:
    query = {"from": first, "to": last, "campaign": None if campaign is None else _id(campaign), "after": after}
    given = {name: value for name, value in query.items() if value}
    return Call("GET", _path(pool, f"/delivery?{urlencode(given)}"), _reader(Delivery))


def whole_report(pages: list[Delivery]) -> Delivery:
    return Delivery(rows=[row for page in pages for row in page.rows], next=None, kept_from=pages[-1].kept_from)


def on_pool(method: str, pool: str, body: Body | None = None, if_match: str | None = None) -> Call[PoolState]:
    if body and isinstance(body.get("campaigns"), list):
        body = {**body, "campaigns": [_with_text_id(each) for each in body["campaigns"]]}
    return Call(method, _path(pool), _reader(PoolState), body, if_match, repeatable=method != "PATCH")


def on_campaign(
    method: str, pool: str, campaign: Name, body: Body | None = None, if_match: str | None = None
) -> Call[CampaignState]:
    return Call(method, _campaign_path(pool, campaign), _reader(CampaignState), body, if_match, method == "GET")


def delete(pool: str, campaign: Name | None, if_match: str | None) -> Call[None]:
    path = _path(pool) if campaign is None else _campaign_path(pool, campaign)
    return Call("DELETE", path, lambda _: None, if_match=if_match, repeatable=False)


def _path(pool: str, rest: str = "") -> str:
    return f"/v1/pools/{check_pool_id(_id(pool))}{rest}"


def _campaign_path(pool: str, campaign: Name) -> str:
    # Dots too, or the id ".." would address the pool.
    return _path(pool, "/campaigns/" + quote(_id(campaign), safe="").replace(".", "%2E"))


def _id(name: Name) -> str:
    """Ad servers number their campaigns, and JSON makes text of such a number in `rewards` too."""
    if isinstance(name, bool) or not isinstance(name, str | Integral):
        raise errors.InvalidError(f"an id must be text or a whole number, not {name!r}")
    return str(name)


def _with_text_id(campaign: Any) -> Any:
    is_numbered = isinstance(campaign, Mapping) and isinstance(campaign.get("id"), Integral)
    return {**campaign, "id": _id(campaign["id"])} if is_numbered else campaign


def _with_id(request: Body) -> dict[str, Any]:
    body = {name: value for name, value in request.items() if value is not None}
    return {"request_id": uuid4().hex} | body


def _plain(value: Any) -> Any:
    """JSON data for a mapping that is not a dict, or a numpy array or scalar."""
    return dict(value) if isinstance(value, Mapping) else value.tolist()


def _reader(model: type[ModelT]) -> Callable[[bytes], ModelT]:
    # A later service may add fields.
    return lambda content: model.model_validate_json(content, extra="ignore")


def _error(failure: httpx.Response | httpx.RequestError) -> errors.FairpaceError:
    if isinstance(failure, httpx.RequestError):
        url = failure.request.url
        cause = str(failure) or type(failure).__name__
        return errors.UnavailableError(
            f"no answer from {url.scheme}://{url.netloc.decode()}: {cause}", code="no_answer"
        )
    kind = _ERRORS.get(failure.status_code, errors.FairpaceError)
    try:
        problem = errors.Problem.model_validate_json(failure.content)
    except ValidationError:  # from a proxy
        return kind(
            f"HTTP {failure.status_code} {failure.reason_phrase}", code="http_error", status=failure.status_code
        )
    return kind(problem.detail, code=problem.code, status=problem.status, errors=problem.errors)
