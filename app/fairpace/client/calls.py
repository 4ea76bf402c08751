"""Each call to the service as data, with the rules for retrying it. The two clients add only I/O."""

import random
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from numbers import Integral
from typing import Any, Generic, TypeVar
from urllib.parse import quote, urlencode
from uuid import uuid4

import httpx
from pydantic import BaseModel, ValidationError

from fairpace.client.bodies import encode
from fairpace.model import errors
from fairpace.model.amounts import check_pool_id
from fairpace.model.answers import Charged, Decision, Decisions, Settled
from fairpace.model.change_log import ChangePage
from fairpace.model.edits import Edited
from fairpace.model.forecasts import Forecast
from fairpace.model.reports import Delivery, DeliveryTotals
from fairpace.model.states import CampaignPage, CampaignState, PoolPage, PoolState, SharedBudgetPage

T = TypeVar("T")
ModelT = TypeVar("ModelT", bound=BaseModel)
Body = Mapping[str, Any]
Name = str | int
Amount = float | Decimal
Patches = Mapping[str, Body] | Mapping[int, Body]
Labels = Mapping[str, str | Iterable[str] | None]  # each name must have its value, or one of them. None for none
Audience = Sequence[str | Sequence[str]]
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
    is_bulk: bool = False  # it may take seconds, so it has a deadline of its own, and waits out an overload


class Attempts(Generic[T]):
    """One call's tries within its deadline."""

    def __init__(self, call: Call[T], deadline: float) -> None:
        self._call = call
        self._content = None if call.body is None else encode(call.body)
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
        is_overloaded = isinstance(failure, httpx.Response) and error.code == "overloaded"  # so it did not run
        if isinstance(failure, httpx.Response) and is_overloaded:
            pause = max(pause, int(wait) if (wait := failure.headers.get("Retry-After", "")).isdecimal() else 0)
        is_safe = self._call.repeatable or isinstance(failure, _NEVER_SENT) or (is_overloaded and self._call.is_bulk)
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
    pool: str, request_id: str, cost: Amount | Mapping[str, Amount], reward: Amount | None, slot: int | None
) -> Call[Settled]:
    body = {"request_id": request_id, "cost": cost, "reward": reward} | ({} if slot is None else {"slot": slot})
    return Call("POST", _path(pool, "/settle"), _reader(Settled), body)


def charge(
    pool: str, campaign: Name, cost: Amount, charge_id: str | None, reward: Amount | None, at: Time | None
) -> Call[Charged]:
    return _charge(pool, campaign, charge_id, {"cost": cost, "reward": reward} | ({} if at is None else {"at": at}))


def reversal(pool: str, campaign: Name, reverses: str, charge_id: str | None) -> Call[Charged]:
    return _charge(pool, campaign, charge_id, {"reverses": reverses})


def _charge(pool: str, campaign: Name, charge_id: str | None, fields: Body) -> Call[Charged]:
    body = {"charge_id": uuid4().hex if charge_id is None else charge_id, "campaign": _id(campaign), **fields}
    return Call("POST", _path(pool, "/charge"), _reader(Charged), body)


def list_pools(after: str) -> Call[PoolPage]:
    return Call("GET", f"/v1/pools?after={quote(after)}", _reader(PoolPage))


def wanted(deal: str | None, labels: Labels | None) -> Body:
    """The query that narrows a list or a report."""
    pairs: list[str] = []
    for name, values in (labels or {}).items():
        any_of = [values] if values is None or isinstance(values, str | Integral) else list(values)
        if ":" in name or not any_of:  # either would quietly ask for other campaigns
            raise errors.invalid_field("labels", f"{name!r} must have no colon, and at least one value")
        pairs += (f"{name}:{'' if value is None else value}" for value in any_of)
    return {"deal": deal, "label": pairs}


def delivery(
    pool: str, first: Day, last: Day, campaign: Name | None, only: Body, after: str | None, limit: int | None = None
) -> Call[Delivery]:
    query = {"from": first or None, "to": last or None, "campaign": None if campaign is None else _id(campaign) or None}
    call = _page(pool, "delivery", Delivery, {**query, **only, "after": after, "limit": limit})
    return replace(call, is_bulk=limit is not None)  # `get_report` keeps the deadline that programs have set for it


def totals(pool: str, first: Day, last: Day, by: str, only: Body) -> Call[DeliveryTotals]:
    call = _page(pool, "delivery/totals", DeliveryTotals, {"from": first, "to": last, "by": by, **only})
    return replace(call, repeatable=False)  # a second try would only begin a long read again


def campaigns(
    pool: str, after: str | None, limit: int, status: str | None, search: str, only: Body
) -> Call[CampaignPage]:
    query = {"after": after, "limit": limit, "status": status, "q": search, **only}
    return _page(pool, "campaigns", CampaignPage, query)


def changes(
    pool: str, campaign: Name | None, shared_budget: Name | None, after: str | None, limit: int
) -> Call[ChangePage]:
    ids = {"campaign": campaign, "shared_budget": shared_budget}
    query = {field: _id(name) for field, name in ids.items() if name is not None}
    return _page(pool, "changes", ChangePage, query | {"after": after, "limit": limit})


def forecast(
    pool: str, flight: tuple[Time, Time], audience: Audience | None, like: Name | None, schedule: Sequence[Body] | None
) -> Call[Forecast]:
    body: dict[str, Any] = {"audience": audience, "like": None if like is None else _id(like), "schedule": schedule}
    body |= {"starts_at": flight[0], "ends_at": flight[1]}
    return Call("POST", _path(pool, "/forecast"), _reader(Forecast), body, is_bulk=True)


def shared_budgets(pool: str, after: str | None, limit: int) -> Call[SharedBudgetPage]:
    return _page(pool, "shared_budgets", SharedBudgetPage, {"after": after, "limit": limit})


def _page(pool: str, route: str, model: type[ModelT], query: Body) -> Call[ModelT]:
    given = {name: value for name, value in query.items() if value not in (None, "")}
    return Call("GET", _path(pool, f"/{route}?{urlencode(given, doseq=True)}"), _reader(model), is_bulk=True)


def whole_report(pages: list[Delivery]) -> Delivery:
    return Delivery(rows=[row for page in pages for row in page.rows], next=None, kept_from=pages[-1].kept_from)


def on_pool(
    method: str, pool: str, body: Body | None = None, if_match: str | None = None, *, campaigns: bool = True
) -> Call[PoolState]:
    if body and isinstance(body.get("campaigns"), list):
        body = {**body, "campaigns": [_with_text_ids(each) for each in body["campaigns"]]}
    path = _path(pool, "" if campaigns else "?campaigns=false")
    return Call(method, path, _reader(PoolState), body, if_match, repeatable=method != "PATCH")


def edit_campaigns(
    pool: str,
    merge: Patches | None,
    delete: Iterable[Name],
    shared_budgets: Mapping[str, Body | None] | None,
    dry_run: bool,
    if_match: str | None,
) -> Call[Edited]:
    if isinstance(delete, str):  # each of its letters would be taken for an id
        raise errors.invalid_field("delete", "must be a list of ids")
    body = {
        "merge": {_id(name): patch for name, patch in (merge or {}).items()},
        "delete": [_id(name) for name in delete],
        "shared_budgets": {_id(name): patch for name, patch in (shared_budgets or {}).items()},
        "dry_run": dry_run,
    }
    # After a first try that ran, a second would be refused for its deletes or its etag, as if nothing had changed.
    return Call("POST", _path(pool, "/campaigns"), _reader(Edited), body, if_match, repeatable=dry_run, is_bulk=True)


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


def _with_text_ids(entry: Any) -> Any:
    """For a campaign or a bid. What has another shape is left for the service to refuse."""
    if not isinstance(entry, Mapping):
        return entry
    numbered = [field for field in ("id", "campaign") if isinstance(entry.get(field), Integral)]
    return {**entry, **{field: _id(entry[field]) for field in numbered}}


def _with_id(request: Body) -> dict[str, Any]:
    body = {name: value for name, value in request.items() if value is not None}
    if isinstance(body.get("bids"), list | tuple):
        body["bids"] = [_with_text_ids(bid) for bid in body["bids"]]
    return {"request_id": uuid4().hex} | body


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
