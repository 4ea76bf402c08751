"""Clients that give every request an id, and retry what is safe to retry until a deadline."""

import asyncio
import time
from collections.abc import AsyncIterator, Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from ssl import SSLContext
from typing import Any, Self, TypeVar

import httpx

from fairpace.client import calls, deadlines
from fairpace.client.calls import Amount, Attempts, Body, Call, Day, Labels, Name, Patches, Time
from fairpace.model.answers import Charged, Decision, Settled
from fairpace.model.change_log import ChangePage
from fairpace.model.edits import Edited
from fairpace.model.errors import invalid_field
from fairpace.model.forecasts import Forecast
from fairpace.model.limits import MAX_PAGE
from fairpace.model.reports import Delivery, DeliveryRow, DeliveryTotals
from fairpace.model.states import (
    CampaignPage,
    CampaignState,
    PoolState,
    PoolSummary,
    SharedBudgetPage,
    SharedBudgetState,
)

T = TypeVar("T")
Amounts = Mapping[str, Amount | None] | Mapping[int, Amount | None] | Sequence[Amount | None]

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

    def allocate(
        self,
        pool: str,
        rewards: Amounts | None = None,
        *,
        costs: Amounts | None = None,
        options: Sequence[Body] | None = None,
        bids: Sequence[Body] | None = None,
        reserve: Amount | None = None,
        slots: int | Sequence[Amount] | None = None,
        floor: Amount | None = None,
        segments: Sequence[str] | None = None,
        request_id: str | None = None,
        at: datetime | str | None = None,
        explain: bool = False,
        dry_run: bool = False,
    ) -> Decision:
        """The decision's `request_id` is the one given, or one made here; settle with it."""
        offers = {"rewards": rewards, "costs": costs, "options": options, "bids": bids}
        terms = {"reserve": reserve, "slots": slots, "floor": floor, "segments": segments}
        manner = {"request_id": request_id, "at": at, "explain": explain, "dry_run": dry_run}
        return self._send(calls.allocate(pool, {**offers, **terms, **manner}))

    def allocate_batch(self, pool: str, requests: Iterable[Body]) -> list[Decision]:
        return self._send(calls.allocate_batch(pool, requests))

    def settle(
        self,
        pool: str,
        request_id: str,
        cost: Amount | Mapping[str, Amount],
        *,
        reward: Amount | None = None,
        slot: int | None = None,
    ) -> Settled:
        return self._send(calls.settle(pool, request_id, cost, reward, slot))

    def charge(
        self,
        pool: str,
        campaign: Name,
        cost: Amount,
        *,
        charge_id: str | None = None,
        reward: Amount | None = None,
        at: Time | None = None,
    ) -> Charged:
        """Give the click's own id if it may be reported twice. One made here covers only this call's retries."""
        return self._send(calls.charge(pool, campaign, cost, charge_id, reward, at))

    def reverse_charge(self, pool: str, campaign: Name, reverses: str, *, charge_id: str | None = None) -> Charged:
        """Undoes the charge whose id is `reverses`. `charge_id` is the reversal's own."""
        return self._send(calls.reversal(pool, campaign, reverses, charge_id))

    def create_pool(self, pool: str, settings: Body, *, campaigns: bool = True) -> PoolState:
        return self._send(calls.on_pool("PUT", pool, settings, campaigns=campaigns))

    def get_pool(self, pool: str, *, campaigns: bool = True) -> PoolState:
        """`campaigns=False` leaves them out, and is as quick for a pool of any size."""
        return self._send(calls.on_pool("GET", pool, campaigns=campaigns))

    def list_pools(self) -> list[PoolSummary]:
        pages = [self._send(calls.list_pools(""))]
        while after := pages[-1].next:
            pages.append(self._send(calls.list_pools(after)))
        return [pool for page in pages for pool in page.pools]

    def patch_pool(self, pool: str, patch: Body, *, if_match: str | None = None, campaigns: bool = True) -> PoolState:
        return self._send(calls.on_pool("PATCH", pool, patch, if_match, campaigns=campaigns))

    def delete_pool(self, pool: str, *, if_match: str | None = None) -> None:
        self._send(calls.delete(pool, None, if_match))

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
        only = calls.wanted(deal, labels)
        pages = [self._send(calls.delivery(pool, first, last, campaign, only, ""))]
        while after := pages[-1].next:
            pages.append(self._send(calls.delivery(pool, first, last, campaign, only, after)))
        return calls.whole_report(pages)

    def get_report_page(
        self,
        pool: str,
        first: Day = None,
        last: Day = None,
        *,
        campaign: Name | None = None,
        deal: str | None = None,
        labels: Labels | None = None,
        after: str | None = None,
        limit: int = 10_000,
    ) -> Delivery:
        """About `limit` rows: a page ends with a campaign's last day."""
        return self._send(calls.delivery(pool, first, last, campaign, calls.wanted(deal, labels), after, limit))

    def get_totals(
        self,
        pool: str,
        first: Day = None,
        last: Day = None,
        *,
        by: str = "campaign",
        deal: str | None = None,
        labels: Labels | None = None,
    ) -> DeliveryTotals:
        """Delivery added up by `campaign`, `shared_budget` or a label's name, with each unit apart."""
        return self._send(calls.totals(pool, first, last, by, calls.wanted(deal, labels)))

    def forecast(
        self,
        pool: str,
        starts_at: Time,
        ends_at: Time,
        *,
        audience: calls.Audience | None = None,
        like: Name | None = None,
        schedule: Sequence[Body] | None = None,
    ) -> Forecast:
        """How many requests a new guarantee could have, in an `audience` or in that of the campaign `like`."""
        return self._send(calls.forecast(pool, (starts_at, ends_at), audience, like, schedule))

    def get_campaign_page(
        self,
        pool: str,
        *,
        after: str | None = None,
        limit: int = 100,
        status: str | None = None,
        search: str = "",
        deal: str | None = None,
        labels: Labels | None = None,
    ) -> CampaignPage:
        """In order of id. With a filter, a page may be short or empty though it has a `next`."""
        return self._send(calls.campaigns(pool, after, limit, status, search, calls.wanted(deal, labels)))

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
        after: str | None = ""
        while after is not None:
            page = self._send(calls.campaigns(pool, after, MAX_PAGE, status, search, calls.wanted(deal, labels)))
            yield from page.campaigns
            after = page.next

    def get_shared_budget_page(self, pool: str, *, after: str | None = None, limit: int = 100) -> SharedBudgetPage:
        return self._send(calls.shared_budgets(pool, after, limit))

    def iter_shared_budgets(self, pool: str) -> Iterator[SharedBudgetState]:
        after: str | None = ""
        while after is not None:
            page = self._send(calls.shared_budgets(pool, after, MAX_PAGE))
            yield from page.shared_budgets
            after = page.next

    def get_change_page(
        self,
        pool: str,
        *,
        campaign: Name | None = None,
        shared_budget: Name | None = None,
        after: str | None = None,
        limit: int = 100,
    ) -> ChangePage:
        """Who changed what, the newest first."""
        return self._send(calls.changes(pool, campaign, shared_budget, after, limit))

    def edit_campaigns(
        self,
        pool: str,
        merge: Patches | None = None,
        *,
        delete: Iterable[Name] = (),
        shared_budgets: Mapping[str, Body | None] | None = None,
        dry_run: bool = False,
        if_match: str | None = None,
    ) -> Edited:
        """Up to 5,000, all or nothing. `merge` patches those that exist, and creates the rest."""
        return self._send(calls.edit_campaigns(pool, merge, delete, shared_budgets, dry_run, if_match))

    def get_campaign(self, pool: str, campaign: Name) -> CampaignState:
        return self._send(calls.on_campaign("GET", pool, campaign))

    def put_campaign(self, pool: str, campaign: Name, settings: Body, *, if_match: str | None = None) -> CampaignState:
        return self._send(calls.on_campaign("PUT", pool, campaign, settings, if_match))

    def patch_campaign(self, pool: str, campaign: Name, patch: Body, *, if_match: str | None = None) -> CampaignState:
        """`if_match` is the campaign's `etag`, or the pool's. So it is for `put_campaign` and `delete_campaign`."""
        return self._send(calls.on_campaign("PATCH", pool, campaign, patch, if_match))

    def delete_campaign(self, pool: str, campaign: Name, *, if_match: str | None = None) -> None:
        self._send(calls.delete(pool, campaign, if_match))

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

    async def allocate(
        self,
        pool: str,
        rewards: Amounts | None = None,
        *,
        costs: Amounts | None = None,
        options: Sequence[Body] | None = None,
        bids: Sequence[Body] | None = None,
        reserve: Amount | None = None,
        slots: int | Sequence[Amount] | None = None,
        floor: Amount | None = None,
        segments: Sequence[str] | None = None,
        request_id: str | None = None,
        at: datetime | str | None = None,
        explain: bool = False,
        dry_run: bool = False,
    ) -> Decision:
        """The decision's `request_id` is the one given, or one made here; settle with it."""
        offers = {"rewards": rewards, "costs": costs, "options": options, "bids": bids}
        terms = {"reserve": reserve, "slots": slots, "floor": floor, "segments": segments}
        manner = {"request_id": request_id, "at": at, "explain": explain, "dry_run": dry_run}
        return await self._send(calls.allocate(pool, {**offers, **terms, **manner}))

    async def allocate_batch(self, pool: str, requests: Iterable[Body]) -> list[Decision]:
        return await self._send(calls.allocate_batch(pool, requests))

    async def settle(
        self,
        pool: str,
        request_id: str,
        cost: Amount | Mapping[str, Amount],
        *,
        reward: Amount | None = None,
        slot: int | None = None,
    ) -> Settled:
        return await self._send(calls.settle(pool, request_id, cost, reward, slot))

    async def charge(
        self,
        pool: str,
        campaign: Name,
        cost: Amount,
        *,
        charge_id: str | None = None,
        reward: Amount | None = None,
        at: Time | None = None,
    ) -> Charged:
        return await self._send(calls.charge(pool, campaign, cost, charge_id, reward, at))

    async def reverse_charge(
        self, pool: str, campaign: Name, reverses: str, *, charge_id: str | None = None
    ) -> Charged:
        return await self._send(calls.reversal(pool, campaign, reverses, charge_id))

    async def create_pool(self, pool: str, settings: Body, *, campaigns: bool = True) -> PoolState:
        return await self._send(calls.on_pool("PUT", pool, settings, campaigns=campaigns))

    async def get_pool(self, pool: str, *, campaigns: bool = True) -> PoolState:
        return await self._send(calls.on_pool("GET", pool, campaigns=campaigns))

    async def list_pools(self) -> list[PoolSummary]:
        pages = [await self._send(calls.list_pools(""))]
        while after := pages[-1].next:
            pages.append(await self._send(calls.list_pools(after)))
        return [pool for page in pages for pool in page.pools]

    async def patch_pool(
        self, pool: str, patch: Body, *, if_match: str | None = None, campaigns: bool = True
    ) -> PoolState:
        return await self._send(calls.on_pool("PATCH", pool, patch, if_match, campaigns=campaigns))

    async def delete_pool(self, pool: str, *, if_match: str | None = None) -> None:
        await self._send(calls.delete(pool, None, if_match))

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
        """By campaign and day, from the `first` day to the `last`."""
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
        only = calls.wanted(deal, labels)
        pages = [await self._send(calls.delivery(pool, first, last, campaign, only, ""))]
        while after := pages[-1].next:
            pages.append(await self._send(calls.delivery(pool, first, last, campaign, only, after)))
        return calls.whole_report(pages)

    async def get_report_page(
        self,
        pool: str,
        first: Day = None,
        last: Day = None,
        *,
        campaign: Name | None = None,
        deal: str | None = None,
        labels: Labels | None = None,
        after: str | None = None,
        limit: int = 10_000,
    ) -> Delivery:
        return await self._send(calls.delivery(pool, first, last, campaign, calls.wanted(deal, labels), after, limit))

    async def get_totals(
        self,
        pool: str,
        first: Day = None,
        last: Day = None,
        *,
        by: str = "campaign",
        deal: str | None = None,
        labels: Labels | None = None,
    ) -> DeliveryTotals:
        return await self._send(calls.totals(pool, first, last, by, calls.wanted(deal, labels)))

    async def forecast(
        self,
        pool: str,
        starts_at: Time,
        ends_at: Time,
        *,
        audience: calls.Audience | None = None,
        like: Name | None = None,
        schedule: Sequence[Body] | None = None,
    ) -> Forecast:
        return await self._send(calls.forecast(pool, (starts_at, ends_at), audience, like, schedule))

    async def get_campaign_page(
        self,
        pool: str,
        *,
        after: str | None = None,
        limit: int = 100,
        status: str | None = None,
        search: str = "",
        deal: str | None = None,
        labels: Labels | None = None,
    ) -> CampaignPage:
        return await self._send(calls.campaigns(pool, after, limit, status, search, calls.wanted(deal, labels)))

    async def iter_campaigns(
        self,
        pool: str,
        *,
        status: str | None = None,
        search: str = "",
        deal: str | None = None,
        labels: Labels | None = None,
    ) -> AsyncIterator[CampaignState]:
        after: str | None = ""
        while after is not None:
            page = await self._send(calls.campaigns(pool, after, MAX_PAGE, status, search, calls.wanted(deal, labels)))
            for campaign in page.campaigns:
                yield campaign
            after = page.next

    async def get_shared_budget_page(
        self, pool: str, *, after: str | None = None, limit: int = 100
    ) -> SharedBudgetPage:
        return await self._send(calls.shared_budgets(pool, after, limit))

    async def iter_shared_budgets(self, pool: str) -> AsyncIterator[SharedBudgetState]:
        after: str | None = ""
        while after is not None:
            page = await self._send(calls.shared_budgets(pool, after, MAX_PAGE))
            for shared_budget in page.shared_budgets:
                yield shared_budget
            after = page.next

    async def get_change_page(
        self,
        pool: str,
        *,
        campaign: Name | None = None,
        shared_budget: Name | None = None,
        after: str | None = None,
        limit: int = 100,
    ) -> ChangePage:
        return await self._send(calls.changes(pool, campaign, shared_budget, after, limit))

    async def edit_campaigns(
        self,
        pool: str,
        merge: Patches | None = None,
        *,
        delete: Iterable[Name] = (),
        shared_budgets: Mapping[str, Body | None] | None = None,
        dry_run: bool = False,
        if_match: str | None = None,
    ) -> Edited:
        return await self._send(calls.edit_campaigns(pool, merge, delete, shared_budgets, dry_run, if_match))

    async def get_campaign(self, pool: str, campaign: Name) -> CampaignState:
        return await self._send(calls.on_campaign("GET", pool, campaign))

    async def put_campaign(
        self, pool: str, campaign: Name, settings: Body, *, if_match: str | None = None
    ) -> CampaignState:
        return await self._send(calls.on_campaign("PUT", pool, campaign, settings, if_match))

    async def patch_campaign(
        self, pool: str, campaign: Name, patch: Body, *, if_match: str | None = None
    ) -> CampaignState:
        return await self._send(calls.on_campaign("PATCH", pool, campaign, patch, if_match))

    async def delete_campaign(self, pool: str, campaign: Name, *, if_match: str | None = None) -> None:
        await self._send(calls.delete(pool, campaign, if_match))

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
