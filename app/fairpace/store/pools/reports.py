"""Reads delivery by day, a slice of campaigns at a time."""

import struct
from datetime import UTC, date, datetime
from itertools import pairwise

from fairpace.engine import delivery, index
from fairpace.engine.keys import keys_of
from fairpace.engine.profiles import CampaignProfile
from fairpace.engine.states import clock_of
from fairpace.model.calendars import HOUR, HOURS_A_WEEK, date_number, numbered_date
from fairpace.model.errors import invalid_field
from fairpace.model.patching import no_such_campaign
from fairpace.model.reports import Delivery, DeliveryRow, Insight, PlannedDay
from fairpace.store.pools.catalog import Pools
from fairpace.store.pools.editor import Editor
from fairpace.store.pools.states import States
from fairpace.store.server.connection import Connection

_SLICE = 40
_MOST_SEARCHED = 30_000  # campaigns. A page with few rows ends early, so that none takes long


class Reports:
    def __init__(self, connection: Connection, pools: Pools, editor: Editor, states: States) -> None:
        self._connection = connection
        self._pools = pools
        self._editor = editor
        self._states = states

    async def delivery(
        self,
        pool_id: str,
        days: tuple[date | None, date | None] = (None, None),
        campaign: str | None = None,
        after: str = "",
        limit: int = 10_000,
    ) -> Delivery:
        """A page ends with the campaign that takes it to `limit` rows, or sooner."""
        settings, totals = await self._editor.tidied(pool_id)
        pool, kept_from = settings.pool, numbered_date(totals.kept_from)
        first, last = days[0] or date.min, days[1] or date.max
        if not pool.horizon.dated:
            raise invalid_field("pool", "has a horizon of requests, and so no days")
        if first > last:
            raise invalid_field("to", "is before from")
        dates = date_number(max(first, kept_from)), date_number(last)
        rows: list[DeliveryRow] = []
        searched = 0
        while ids := await self._reported_ids(pool_id, campaign, after):
            part = ids[:_SLICE]
            _, *found = await self._connection.run("read_days", keys_of(pool_id), *dates, *part)
            for name, profile, sheets, retired in zip(part, found[::3], found[1::3], found[2::3], strict=True):
                if campaign and not (profile or retired):
                    raise no_such_campaign(campaign)
                rows += delivery.rows(name, delivery.lives(pool, profile, sheets, retired), dates)
                searched += 1
                if (len(rows) >= limit or searched >= _MOST_SEARCHED) and name != ids[-1]:
                    return Delivery(rows=rows, next=name, kept_from=kept_from)
            after = part[-1]
        return Delivery(rows=rows, next=None, kept_from=kept_from)

    async def _reported_ids(self, pool_id: str, campaign: str | None, after: str) -> list[str]:
        """More than a slice, unless they are the last. Those that `keep_ended_days` has removed are still reported."""
        if campaign:
            return [campaign] if campaign > after else []
        runs = index.CAMPAIGNS, index.RETIRED
        found = [await self._pools.profiles.first_ids(pool_id, run, _SLICE + 1, after) for run in runs]
        return sorted({*found[0], *found[1]})

    async def insight(self, pool_id: str, campaign_id: str) -> Insight:
        state, etag = await self._states.campaign(pool_id, campaign_id)
        settings, totals = await self._pools.settings(pool_id)
        dates = totals.kept_from, date_number(date.max)
        week, profile, sheets, _ = await self._connection.run("read_days", keys_of(pool_id), *dates, campaign_id)
        if profile is None:
            raise no_such_campaign(campaign_id)
        pool, campaign = settings.pool, CampaignProfile.model_validate_json(profile).settings
        times: list[datetime | None] = [None, None]
        days: list[PlannedDay] = []
        if pool.horizon.dated:
            days = delivery.rows(campaign_id, delivery.lives(pool, profile, sheets, None), dates)
            span = pool.period(campaign, pool.flight(campaign), totals.now)
            times = [datetime.fromtimestamp(time, UTC) for time in span]
        running_totals = struct.unpack(f"<{HOURS_A_WEEK + 1}f", week) if week else ()
        return Insight(
            campaign=state,
            days=days,
            hours=[round((after - before) / HOUR, 3) for before, after in pairwise(running_totals)],
            timezone=pool.zone(campaign),
            starts_at=times[0],
            ends_at=times[1],
            now=clock_of(pool, totals),
            etag=etag,
        )
