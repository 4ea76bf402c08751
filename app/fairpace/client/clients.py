"""The blocking client and the one for asyncio. calls.py has the arguments and the meaning of most of their methods."""

import asyncio
import inspect
import time
from collections.abc import AsyncIterator, Callable, Coroutine, Iterator
from dataclasses import replace
from functools import update_wrapper
from ssl import SSLContext
from typing import Any, Concatenate, ParamSpec, Self, TypeVar

import httpx

from fairpace.client import calls, deadlines
from fairpace.client.attempts import Attempts, Call
from fairpace.client.calls import Day, Labels, Name
from fairpace.model.errors import invalid_field
from fairpace.model.limits import MAX_PAGE
from fairpace.model.reports import Delivery, DeliveryRow
from fairpace.model.states import (
    CampaignPage,
    CampaignState,
    PoolPage,
    PoolSummary,
    SharedBudgetPage,
    SharedBudgetState,
)

T = TypeVar("T")
P = ParamSpec("P")
PageT = TypeVar("PageT", PoolPage, CampaignPage, SharedBudgetPage, Delivery)

DEFAULT_URL = "http://127.0.0.1:8000"


def _options(url: str, api_key: str | None, verify: SSLContext | bool) -> dict[str, Any]:
    if not url.startswith(("http://", "https://")):
        raise invalid_field("url", "must start with http:// or https://")
    if api_key and not (api_key.isascii() and api_key.strip().isprintable()):
        raise invalid_field("api_key", "must be one line of ASCII")
    authorization = {"Authorization": f"Bearer {api_key.strip()}"} if api_key else {}
    try:
        base_url = httpx.URL(url)
    except httpx.InvalidURL as error:
        raise invalid_field("url", str(error)) from None
    return {"base_url": base_url, "headers": {"Content-Type": "application/json"} | authorization, "verify": verify}


def _blocking(make_call: Callable[P, Call[T]]) -> Callable[Concatenate["Client", P], T]:
    def method(self: "Client", /, *arguments: P.args, **keywords: P.kwargs) -> T:
        return self._send(make_call(*arguments, **keywords))

    return _described_by(make_call, method)


def _awaited(make_call: Callable[P, Call[T]]) -> Callable[Concatenate["AsyncClient", P], Coroutine[Any, Any, T]]:
    async def method(self: "AsyncClient", /, *arguments: P.args, **keywords: P.kwargs) -> T:
        return await self._send(make_call(*arguments, **keywords))

    return _described_by(make_call, method)


def _described_by(make_call: Callable[..., Any], method: Callable[P, T]) -> Callable[P, T]:
    """So that `help` and mocks see the method's real arguments and result."""
    signature, self = inspect.signature(make_call), inspect.Parameter("self", inspect.Parameter.POSITIONAL_OR_KEYWORD)
    [result] = signature.return_annotation.__args__
    update_wrapper(method, make_call)
    method.__annotations__ = make_call.__annotations__ | {"return": result}
    vars(method)["__signature__"] = signature.replace(
        parameters=[self, *signature.parameters.values()], return_annotation=result
    )
    return method


def _report(
    pool: str, first: Day, last: Day, campaign: Name | None, deal: str | None, labels: Labels | None
) -> Call[Delivery]:
    page = calls.get_report_page(pool, first, last, campaign=campaign, deal=deal, labels=labels)
    return replace(page, is_bulk=False)  # `get_report` keeps the deadline that programs have set for it


def _whole(pages: list[Delivery]) -> Delivery:
    return Delivery(rows=[row for page in pages for row in page.rows], next=None, kept_from=pages[-1].kept_from)


class Client:
    """`deadline` is the seconds that one call may take, retries included.

    A bulk edit, totals, and each page of the `_page` and `iter_` methods, may take `bulk_deadline` if that is longer.
    """

    def __init__(
        self,
        url: str = DEFAULT_URL,
        *,
        api_key: str | None = None,
        deadline: float = 5,
        bulk_deadline: float = 60,
        verify: SSLContext | bool = True,
    ) -> None:
        self._http = httpx.Client(**_options(url, api_key, verify))
        self._deadline, self._bulk_deadline = deadline, max(deadline, bulk_deadline)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._http.close()

    allocate = _blocking(calls.allocate)
    allocate_batch = _blocking(calls.allocate_batch)
    settle = _blocking(calls.settle)
    charge = _blocking(calls.charge)
    reverse_charge = _blocking(calls.reverse_charge)
    create_pool = _blocking(calls.create_pool)
    get_pool = _blocking(calls.get_pool)
    patch_pool = _blocking(calls.patch_pool)
    delete_pool = _blocking(calls.delete_pool)
    get_campaign = _blocking(calls.get_campaign)
    put_campaign = _blocking(calls.put_campaign)
    patch_campaign = _blocking(calls.patch_campaign)
    delete_campaign = _blocking(calls.delete_campaign)
    edit_campaigns = _blocking(calls.edit_campaigns)
    get_campaign_page = _blocking(calls.get_campaign_page)
    get_shared_budget_page = _blocking(calls.get_shared_budget_page)
    get_change_page = _blocking(calls.get_change_page)
    get_report_page = _blocking(calls.get_report_page)
    get_totals = _blocking(calls.get_totals)
    forecast = _blocking(calls.forecast)
    get_scorecard = _blocking(calls.get_scorecard)
    top_up = _blocking(calls.top_up)
    get_statement = _blocking(calls.get_statement)

    def list_pools(self) -> list[PoolSummary]:
        return [pool for page in self._pages(calls.pool_page()) for pool in page.pools]

    def get_delivery(
        self,
        pool: str,
        first: Day = None,
        last: Day = None,
        *,
        campaign: Name | None = None,
        deal: str | None = None,
        labels: Labels | None = None,
    ) -> list[DeliveryRow]:
        """By campaign and day, from the `first` day to the `last`."""
        return self.get_report(pool, first, last, campaign=campaign, deal=deal, labels=labels).rows

    def get_report(
        self,
        pool: str,
        first: Day = None,
        last: Day = None,
        *,
        campaign: Name | None = None,
        deal: str | None = None,
        labels: Labels | None = None,
    ) -> Delivery:
        """The same `rows`, with `kept_from`: days before that one are missing."""
        return _whole(list(self._pages(_report(pool, first, last, campaign, deal, labels))))

    def iter_campaigns(
        self,
        pool: str,
        *,
        status: str | None = None,
        search: str = "",
        deal: str | None = None,
        labels: Labels | None = None,
    ) -> Iterator[CampaignState]:
        """Reads a page at a time. `search` is a part of an id or a name, in any case."""
        first_page = calls.get_campaign_page(
            pool, limit=MAX_PAGE, status=status, search=search, deal=deal, labels=labels
        )
        for page in self._pages(first_page):
            yield from page.campaigns

    def iter_shared_budgets(self, pool: str) -> Iterator[SharedBudgetState]:
        for page in self._pages(calls.get_shared_budget_page(pool, limit=MAX_PAGE)):
            yield from page.shared_budgets

    def _pages(self, first_page: Call[PageT]) -> Iterator[PageT]:
        yield (page := self._send(first_page))
        while page.next is not None:
            yield (page := self._send(calls.page_after(first_page, page.next)))

    def _send(self, call: Call[T]) -> T:
        attempts = Attempts(call, self._bulk_deadline if call.is_bulk else self._deadline)
        while True:
            try:
                response = deadlines.send(self._http, attempts.request())
            except httpx.RequestError as error:
                time.sleep(attempts.pause_after(error))
            else:
                if response.is_success:
                    return attempts.result(response)
                time.sleep(attempts.pause_after(response))


class AsyncClient:
    """`Client`, for asyncio."""

    def __init__(
        self,
        url: str = DEFAULT_URL,
        *,
        api_key: str | None = None,
        deadline: float = 5,
        bulk_deadline: float = 60,
        verify: SSLContext | bool = True,
    ) -> None:
        self._http = httpx.AsyncClient(**_options(url, api_key, verify))
        self._deadline, self._bulk_deadline = deadline, max(deadline, bulk_deadline)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.aclose()

    async def aclose(self) -> None:
        await self._http.aclose()

    allocate = _awaited(calls.allocate)
    allocate_batch = _awaited(calls.allocate_batch)
    settle = _awaited(calls.settle)
    charge = _awaited(calls.charge)
    reverse_charge = _awaited(calls.reverse_charge)
    create_pool = _awaited(calls.create_pool)
    get_pool = _awaited(calls.get_pool)
    patch_pool = _awaited(calls.patch_pool)
    delete_pool = _awaited(calls.delete_pool)
    get_campaign = _awaited(calls.get_campaign)
    put_campaign = _awaited(calls.put_campaign)
    patch_campaign = _awaited(calls.patch_campaign)
    delete_campaign = _awaited(calls.delete_campaign)
    edit_campaigns = _awaited(calls.edit_campaigns)
    get_campaign_page = _awaited(calls.get_campaign_page)
    get_shared_budget_page = _awaited(calls.get_shared_budget_page)
    get_change_page = _awaited(calls.get_change_page)
    get_report_page = _awaited(calls.get_report_page)
    get_totals = _awaited(calls.get_totals)
    forecast = _awaited(calls.forecast)
    get_scorecard = _awaited(calls.get_scorecard)
    top_up = _awaited(calls.top_up)
    get_statement = _awaited(calls.get_statement)

    async def list_pools(self) -> list[PoolSummary]:
        return [pool async for page in self._pages(calls.pool_page()) for pool in page.pools]

    async def get_delivery(
        self,
        pool: str,
        first: Day = None,
        last: Day = None,
        *,
        campaign: Name | None = None,
        deal: str | None = None,
        labels: Labels | None = None,
    ) -> list[DeliveryRow]:
        return (await self.get_report(pool, first, last, campaign=campaign, deal=deal, labels=labels)).rows

    async def get_report(
        self,
        pool: str,
        first: Day = None,
        last: Day = None,
        *,
        campaign: Name | None = None,
        deal: str | None = None,
        labels: Labels | None = None,
    ) -> Delivery:
        return _whole([page async for page in self._pages(_report(pool, first, last, campaign, deal, labels))])

    async def iter_campaigns(
        self,
        pool: str,
        *,
        status: str | None = None,
        search: str = "",
        deal: str | None = None,
        labels: Labels | None = None,
    ) -> AsyncIterator[CampaignState]:
        first_page = calls.get_campaign_page(
            pool, limit=MAX_PAGE, status=status, search=search, deal=deal, labels=labels
        )
        async for page in self._pages(first_page):
            for campaign in page.campaigns:
                yield campaign

    async def iter_shared_budgets(self, pool: str) -> AsyncIterator[SharedBudgetState]:
        async for page in self._pages(calls.get_shared_budget_page(pool, limit=MAX_PAGE)):
            for shared_budget in page.shared_budgets:
                yield shared_budget

    async def _pages(self, first_page: Call[PageT]) -> AsyncIterator[PageT]:
        yield (page := await self._send(first_page))
        while page.next is not None:
            yield (page := await self._send(calls.page_after(first_page, page.next)))

    async def _send(self, call: Call[T]) -> T:
        attempts = Attempts(call, self._bulk_deadline if call.is_bulk else self._deadline)
        while True:
            try:
                response = await deadlines.send_async(self._http, attempts.request())
            except httpx.RequestError as error:
                await asyncio.sleep(attempts.pause_after(error))
            else:
                if response.is_success:
                    return attempts.result(response)
                await asyncio.sleep(attempts.pause_after(response))
