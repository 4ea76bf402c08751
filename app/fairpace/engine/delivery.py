"""What lua/scripts/read_days.lua returns, as the rows of a report."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import msgpack

from fairpace.engine.messages import Retired
from fairpace.engine.profiles import CampaignProfile
from fairpace.engine.records import Day
from fairpace.model.amounts import MILLION
from fairpace.model.calendars import numbered_date
from fairpace.model.pools import PoolSettings
from fairpace.model.reports import PlannedDay


class Life(NamedTuple):
    """One campaign's use of an id. Another may have had it before `keep_ended_days` removed that."""

    name: str | None
    zone: str
    sheets: Sequence[bytes]


def lives(
    pool: PoolSettings, profile: bytes | None, sheets: list[bytes] | None, retired: bytes | None
) -> Iterator[Life]:
    """The latest first."""
    if profile and sheets:
        campaign = CampaignProfile.model_validate_json(profile).settings
        yield Life(campaign.name, pool.zone(campaign), sheets)
    unpacker = msgpack.Unpacker(raw=True)  # sheets are not text
    unpacker.feed(retired or b"")
    for each in map(Retired._make, unpacker):
        yield Life(each.name.decode() if each.name else None, each.zone.decode(), each.sheets)


def rows(campaign_id: str, its_lives: Iterator[Life], dates: tuple[int, int]) -> list[PlannedDay]:
    by_date: defaultdict[float, list[tuple[Life, Day]]] = defaultdict(list)
    for life in its_lives:
        for day in (Day(*fields) for sheet in life.sheets for fields in msgpack.unpackb(sheet)):
            if dates[0] <= day.date <= dates[1]:
                by_date[day.date].append((life, day))
    found = (_row(campaign_id, parts[0][0], [day for _, day in parts]) for _, parts in sorted(by_date.items()))
    return [row for row in found if row.spent or row.wins or row.charges or row.reward or row.offers]


def _row(campaign_id: str, life: Life, days: list[Day]) -> PlannedDay:
    wins = sum(day.wins for day in days)
    return PlannedDay(
        day=numbered_date(days[0].date),
        campaign=campaign_id,
        name=life.name,
        timezone=life.zone,
        spent=sum(day.spent + day.report_offset for day in days) / MILLION,
        wins=int(wins),
        charges=int(sum(day.charges for day in days)),
        reward=sum(day.reward for day in days),
        offers=round(max(sum(day.offers for day in days), wins)),
        planned=round(days[0].planned) / MILLION,
    )
