"""Reads delivery by day, a slice of campaigns at a time."""

import struct
from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta
from itertools import groupby, pairwise
from operator import attrgetter

from fairpace.engine import records
from fairpace.engine.keys import keys_of
from fairpace.engine.states import clock_of
from fairpace.model.amounts import MILLION
from fairpace.model.calendars import HOUR, HOURS_A_WEEK
from fairpace.model.edits import require_campaign
from fairpace.model.errors import invalid_field
from fairpace.model.pools import Campaign
from fairpace.model.reports import Delivery, DeliveryRow, Insight, PlannedDay
from fairpace.store.pools.catalog import Pools
from fairpace.store.pools.states import States
from fairpace.store.server.connection import Connection

_SLICE = 50
_FIRST_DAY = date(1970, 1, 1)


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
        pool = (await self._pools.tidied(pool_id))[0].pool
        first, last = days[0] or date.min, days[1] or date.max
        if not pool.horizon.dated:
            raise invalid_field("pool", "has a horizon of requests, and so no days")
        if first > last:
            raise invalid_field("to", "is before from")
        wanted = pool.campaigns if campaign is None else [require_campaign(pool, campaign)]
        wanted = sorted((each for each in wanted if each.id > after), key=attrgetter("id"))
        rows: list[DeliveryRow] = []
        for start in range(0, len(wanted), _SLICE):
            part = wanted[start : start + _SLICE]
            _, *diaries = await self._connection.run("read_days", keys_of(pool_id), *(each.id for each in part))
            for each, diary in zip(part, diaries, strict=True):
                rows += _days(each, diary or b"", first, last)
                if len(rows) >= limit and each is not wanted[-1]:
                    return Delivery(rows=rows, next=each.id)
        return Delivery(rows=rows, next=None)

    async def insight(self, pool_id: str, campaign_id: str) -> Insight:
        state, etag = await self._states.campaign(pool_id, campaign_id)
        settings, totals = await self._pools.settings(pool_id)
        pool, campaign = settings.pool, require_campaign(settings.pool, campaign_id)
        week, diary, times = None, None, [None, None]
        if pool.horizon.dated:
            week, diary = await self._connection.run("read_days", keys_of(pool_id), campaign_id)
            span = pool.period(campaign, pool.flight(campaign), totals.now)
            times = [datetime.fromtimestamp(time, UTC) for time in span]  # type: ignore[misc]
        running_totals = struct.unpack(f"<{HOURS_A_WEEK + 1}f", week) if week else ()
        return Insight(
            campaign=state,
            days=list(_days(campaign, diary or b"", date.min, date.max)),
            hours=[round((after - before) / HOUR, 3) for before, after in pairwise(running_totals)],
            timezone=pool.zone(campaign),
            starts_at=times[0],
            ends_at=times[1],
            now=clock_of(pool, totals),
            etag=etag,
        )


def _days(campaign: Campaign, diary: bytes, first: date, last: date) -> Iterator[PlannedDay]:
    for number, group in groupby(sorted(records.unpack_days(diary)), attrgetter("date")):
        if first <= (day := _FIRST_DAY + timedelta(number)) <= last:
            parts = list(group)
            total = records.Day._make(map(sum, zip(*parts, strict=True)))
            yield PlannedDay(
                day=day,
                campaign=campaign.id,
                name=campaign.name,
                spent=total.spent / MILLION,
                wins=int(total.wins),
                reward=max(total.reward, 0),
                offers=round(max(total.offers, total.wins)),
                planned=round(parts[-1].planned) / MILLION,
            )
