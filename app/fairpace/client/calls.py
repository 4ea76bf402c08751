"""Each method of the clients, as a function that makes a `Call`. The two clients add only I/O, and paging."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from numbers import Integral
from typing import Any, TypeVar
from urllib.parse import quote, urlencode
from uuid import uuid4

from pydantic import BaseModel

from fairpace.client.attempts import Call
from fairpace.model import errors
from fairpace.model.amounts import check_pool_id
from fairpace.model.answers import Charged, Decision, Decisions, Settled
from fairpace.model.change_log import ChangePage
from fairpace.model.edits import Edited
from fairpace.model.forecasts import Forecast
from fairpace.model.reports import Delivery, DeliveryTotals
from fairpace.model.scorecards import Scorecard
from fairpace.model.states import CampaignPage, CampaignState, PoolPage, PoolState, SharedBudgetPage
from fairpace.model.wallets import Statement

ModelT = TypeVar("ModelT", bound=BaseModel)
Body = Mapping[str, Any]
Name = str | int
Amount = float | Decimal
Amounts = Mapping[str, Amount | None] | Mapping[int, Amount | None] | Sequence[Amount | None]
Patches = Mapping[str, Body] | Mapping[int, Body]
Labels = Mapping[str, str | Iterable[str] | None]  # each name must have its value, or one of them. None for none
Audience = Sequence[str | Sequence[str]]
Day = date | str | None
Time = datetime | str | float


def allocate(
    pool: str,
    rewards: Amounts | None = None,
    *,
    costs: Amounts | None = None,
    options: Sequence[Body] | None = None,
    bids: Sequence[Body] | None = None,
    reserve: Amount | None = None,
    slots: int | Sequence[Amount] | None = None,
    floor: Amount | Sequence[Amount] | None = None,
    segments: Sequence[str] | None = None,
    request_id: str | None = None,
    at: datetime | str | None = None,
    explain: bool = False,
    dry_run: bool = False,
) -> Call[Decision]:
    """The decision's `request_id` is the one given, or one made here; settle with it."""
    offers = {"rewards": rewards, "costs": costs, "options": options, "bids": bids}
    terms = {"reserve": reserve, "slots": slots, "floor": floor, "segments": segments}
    manner = {"request_id": request_id, "at": at, "explain": explain, "dry_run": dry_run}
    body = _with_id({**offers, **terms, **manner})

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
    pool: str,
    request_id: str,
    cost: Amount | Mapping[str, Amount],
    *,
    reward: Amount | None = None,
    slot: int | None = None,
) -> Call[Settled]:
    body = {"request_id": request_id, "cost": cost, "reward": reward} | ({} if slot is None else {"slot": slot})
    return Call("POST", _path(pool, "/settle"), _reader(Settled), body)


def charge(
    pool: str,
    campaign: Name,
    cost: Amount,
    *,
    charge_id: str | None = None,
    reward: Amount | None = None,
    at: Time | None = None,
) -> Call[Charged]:
    """Give the click's own id if it may be reported twice. One made here covers only this call's retries."""
    return _charge(pool, campaign, charge_id, {"cost": cost, "reward": reward} | ({} if at is None else {"at": at}))


def reverse_charge(pool: str, campaign: Name, reverses: str, *, charge_id: str | None = None) -> Call[Charged]:
    """Undoes the charge whose id is `reverses`. `charge_id` is the reversal's own."""
    return _charge(pool, campaign, charge_id, {"reverses": reverses})


def create_pool(pool: str, settings: Body, *, campaigns: bool = True) -> Call[PoolState]:
    return _on_pool("PUT", pool, settings, None, campaigns)


def get_pool(pool: str, *, campaigns: bool = True) -> Call[PoolState]:
    """`campaigns=False` leaves them out, and is as quick for a pool of any size."""
    return _on_pool("GET", pool, None, None, campaigns)


def patch_pool(pool: str, patch: Body, *, if_match: str | None = None, campaigns: bool = True) -> Call[PoolState]:
    return _on_pool("PATCH", pool, patch, if_match, campaigns)


def delete_pool(pool: str, *, if_match: str | None = None) -> Call[None]:
    return _delete(_path(pool), if_match)


def get_campaign(pool: str, campaign: Name) -> Call[CampaignState]:
    return Call("GET", _campaign_path(pool, campaign), _reader(CampaignState))


def put_campaign(pool: str, campaign: Name, settings: Body, *, if_match: str | None = None) -> Call[CampaignState]:
    return Call("PUT", _campaign_path(pool, campaign), _reader(CampaignState), settings, if_match, repeatable=False)


def patch_campaign(pool: str, campaign: Name, patch: Body, *, if_match: str | None = None) -> Call[CampaignState]:
    """`if_match` is the campaign's `etag`, or the pool's. So it is for `put_campaign` and `delete_campaign`."""
    return Call("PATCH", _campaign_path(pool, campaign), _reader(CampaignState), patch, if_match, repeatable=False)


def delete_campaign(pool: str, campaign: Name, *, if_match: str | None = None) -> Call[None]:
    return _delete(_campaign_path(pool, campaign), if_match)


def edit_campaigns(
    pool: str,
    merge: Patches | None = None,
    *,
    delete: Iterable[Name] = (),
    shared_budgets: Mapping[str, Body | None] | None = None,
    dry_run: bool = False,
    if_match: str | None = None,
) -> Call[Edited]:
    """Up to 5,000, all or nothing. `merge` patches those that exist, and creates the rest."""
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


def get_campaign_page(
    pool: str,
    *,
    after: str | None = None,
    limit: int = 100,
    status: str | None = None,
    search: str = "",
    deal: str | None = None,
    labels: Labels | None = None,
) -> Call[CampaignPage]:
    """In order of id. With a filter, a page may be short or empty though it has a `next`."""
    query = {"after": after, "limit": limit, "status": status, "q": search, **_wanted(deal, labels)}
    return _page(pool, "campaigns", CampaignPage, query)


def get_shared_budget_page(pool: str, *, after: str | None = None, limit: int = 100) -> Call[SharedBudgetPage]:
    return _page(pool, "shared_budgets", SharedBudgetPage, {"after": after, "limit": limit})


def top_up(pool: str, wallet: Name, amount: Amount, *, top_up_id: str | None = None) -> Call[Statement]:
    """Give the payment's own id if it may be reported twice. A negative amount takes back what is unspent."""
    body = {"top_up_id": uuid4().hex if top_up_id is None else top_up_id, "amount": amount}
    return Call("POST", _path(pool, f"/shared_budgets/{_quoted(wallet)}/top_up"), _reader(Statement), body)


def get_statement(pool: str, wallet: Name) -> Call[Statement]:
    return Call("GET", _path(pool, f"/shared_budgets/{_quoted(wallet)}/statement"), _reader(Statement))


def get_change_page(
    pool: str,
    *,
    campaign: Name | None = None,
    shared_budget: Name | None = None,
    after: str | None = None,
    limit: int = 100,
) -> Call[ChangePage]:
    """Who changed what, the newest first."""
    ids = {"campaign": campaign, "shared_budget": shared_budget}
    query = {field: _id(name) for field, name in ids.items() if name is not None}
    return _page(pool, "changes", ChangePage, query | {"after": after, "limit": limit})


def get_report_page(
    pool: str,
    first: Day = None,
    last: Day = None,
    *,
    campaign: Name | None = None,
    deal: str | None = None,
    labels: Labels | None = None,
    after: str | None = None,
    limit: int = 10_000,
) -> Call[Delivery]:
    """About `limit` rows: a page ends with a campaign's last day."""
    query = {"from": first or None, "to": last or None, "campaign": None if campaign is None else _id(campaign) or None}
    return _page(pool, "delivery", Delivery, {**query, **_wanted(deal, labels), "after": after, "limit": limit})


def get_totals(
    pool: str,
    first: Day = None,
    last: Day = None,
    *,
    by: str = "campaign",
    deal: str | None = None,
    labels: Labels | None = None,
) -> Call[DeliveryTotals]:
    """Delivery added up by `campaign`, `shared_budget` or a label's name, with each unit apart."""
    query = {"from": first, "to": last, "by": by, **_wanted(deal, labels)}
    # A second try would only begin a long read again.
    return replace(_page(pool, "delivery/totals", DeliveryTotals, query), repeatable=False)


def forecast(
    pool: str,
    starts_at: Time,
    ends_at: Time,
    *,
    audience: Audience | None = None,
    like: Name | None = None,
    schedule: Sequence[Body] | None = None,
) -> Call[Forecast]:
    """How many requests a new guarantee could have, in an `audience` or in that of the campaign `like`."""
    body: dict[str, Any] = {"audience": audience, "like": None if like is None else _id(like), "schedule": schedule}
    body |= {"starts_at": starts_at, "ends_at": ends_at}
    return Call("POST", _path(pool, "/forecast"), _reader(Forecast), body, repeatable=False, is_bulk=True)


def get_scorecard(pool: str) -> Call[Scorecard]:
    """How near the pool is to the best in hindsight, and what fairness costs. A fresh one takes a few seconds."""
    return Call("GET", _path(pool, "/scorecard"), _reader(Scorecard), repeatable=False, is_bulk=True)


def pool_page() -> Call[PoolPage]:
    return Call("GET", "/v1/pools?", _reader(PoolPage))


def page_after(first_page: Call[ModelT], after: str) -> Call[ModelT]:
    return replace(first_page, path=f"{first_page.path}&{urlencode({'after': after})}")


def _charge(pool: str, campaign: Name, charge_id: str | None, fields: Body) -> Call[Charged]:
    body = {"charge_id": uuid4().hex if charge_id is None else charge_id, "campaign": _id(campaign), **fields}
    return Call("POST", _path(pool, "/charge"), _reader(Charged), body)


def _wanted(deal: str | None, labels: Labels | None) -> Body:
    """The query that narrows a list or a report."""
    pairs: list[str] = []
    for name, values in (labels or {}).items():
        any_of = [values] if values is None or isinstance(values, str | Integral) else list(values)
        if ":" in name or not any_of:  # either would quietly ask for other campaigns
            raise errors.invalid_field("labels", f"{name!r} must have no colon, and at least one value")
        pairs += (f"{name}:{'' if value is None else value}" for value in any_of)
    return {"deal": deal, "label": pairs}


def _page(pool: str, route: str, model: type[ModelT], query: Body) -> Call[ModelT]:
    given = {name: value for name, value in query.items() if value not in (None, "")}
    return Call("GET", _path(pool, f"/{route}?{urlencode(given, doseq=True)}"), _reader(model), is_bulk=True)


def _on_pool(method: str, pool: str, body: Body | None, if_match: str | None, campaigns: bool) -> Call[PoolState]:
    if body and isinstance(body.get("campaigns"), list):
        body = {**body, "campaigns": [_with_text_ids(each) for each in body["campaigns"]]}
    path = _path(pool, "" if campaigns else "?campaigns=false")
    return Call(method, path, _reader(PoolState), body, if_match, repeatable=method != "PATCH")


def _delete(path: str, if_match: str | None) -> Call[None]:
    return Call("DELETE", path, lambda _: None, if_match=if_match, repeatable=False)


def _path(pool: str, rest: str = "") -> str:
    return f"/v1/pools/{check_pool_id(_id(pool))}{rest}"


def _campaign_path(pool: str, campaign: Name) -> str:
    return _path(pool, f"/campaigns/{_quoted(campaign)}")


def _quoted(name: Name) -> str:
    # Dots too, or the id ".." would address the pool.
    return quote(_id(name), safe="").replace(".", "%2E")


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
