"""Reads delivery by day, a slice of campaigns at a time."""

import struct
from datetime import UTC, date, datetime
from itertools import pairwise

from fairpace.engine import delivery
from fairpace.engine.keys import keys_of
from fairpace.engine.states import clock_of
from fairpace.model.calendars import HOUR, HOURS_A_WEEK, date_number, numbered_date
from fairpace.model.edits import require_campaign
from fairpace.model.errors import invalid_field
from fairpace.model.pools import Pool
from fairpace.model.reports import Delivery, DeliveryRow, Insight
from fairpace.store.pools.catalog import Pools
from fairpace.store.pools.states import States
from fairpace.store.server.connection import Connection

_SLICE = 50


class Reports:
    def __init__(self, connection: Connection, pools: Pools, states: States) -> None:
        self._connection = connection
        self._pools = pools
        self._states = states

    async def delivery(
        self,
        pool_id: str,
        days: tuple[date | None, date | None] = (None, None),
        campaign: str | None = None,
        after: str = "",
        limit: int = 10_000,
    ) -> Delivery:
        """A page ends with the campaign that takes it to `limit` rows."""
        settings, totals = await self._pools.tidied(pool_id)
        pool, kept_from = settings.pool, numbered_date(totals.kept_from)
        first, last = days[0] or date.min, days[1] or date.max
        if not pool.horizon.dated:
            raise invalid_field("pool", "has a horizon of requests, and so no days")
        if first > last:
            raise invalid_field("to", "is before from")
        dates = date_number(max(first, kept_from)), date_number(last)
        campaigns = {each.id: each for each in pool.campaigns}
        wanted = sorted(each for each in await self._reported_ids(pool_id, pool, campaign) if each > after)
        rows: list[DeliveryRow] = []
        for start in range(0, len(wanted), _SLICE):
            part = wanted[start : start + _SLICE]
            _, *found = await self._connection.run("read_days", keys_of(pool_id), *dates, *part)
            for name, sheets, retired in zip(part, found[::2], found[1::2], strict=True):
                rows += delivery.rows(name, delivery.lives(pool, campaigns.get(name), sheets, retired), dates)
                if len(rows) >= limit and name != wanted[-1]:
                    return Delivery(rows=rows, next=name, kept_from=kept_from)
        return Delivery(rows=rows, next=None, kept_from=kept_from)

    async def _reported_ids(self, pool_id: str, pool: Pool, campaign: str | None) -> set[str]:
        """Those that `keep_ended_days` has removed are still reported."""
        key = keys_of(pool_id).retired
        if campaign is None:
            return {*pool.campaign_ids(), *map(bytes.decode, await self._connection.command("HKEYS", key))}
        return {
            campaign
            if await self._connection.command("HEXISTS", key, campaign)
            else require_campaign(pool, campaign).id
        }

    async def insight(self, pool_id: str, campaign_id: str) -> Insight:
        state, etag = await self._states.campaign(pool_id, campaign_id)
        settings, totals = await self._pools.settings(pool_id)
        pool, campaign = settings.pool, require_campaign(settings.pool, campaign_id)
        week, sheets, times, dates = None, None, [None, None], (totals.kept_from, date_number(date.max))
        if pool.horizon.dated:
            week, sheets, _ = await self._connection.run("read_days", keys_of(pool_id), *dates, campaign_id)
            span = pool.period(campaign, pool.flight(campaign), totals.now)
            times = [datetime.fromtimestamp(time, UTC) for time in span]  # type: ignore[misc]
        running_totals = struct.unpack(f"<{HOURS_A_WEEK + 1}f", week) if week else ()
        return Insight(
            campaign=state,
            days=delivery.rows(campaign_id, delivery.lives(pool, campaign, sheets, None), dates),
            hours=[round((after - before) / HOUR, 3) for before, after in pairwise(running_totals)],
            timezone=pool.zone(campaign),
            starts_at=times[0],
            ends_at=times[1],
            now=clock_of(pool, totals),
            etag=etag,
        )
