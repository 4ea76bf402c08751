"""What lua/scripts/read_days.lua returns, as the rows of a report."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import msgpack

from fairpace.engine.descriptions import Description, described
from fairpace.engine.messages.readings import Retired
from fairpace.engine.records import Day
from fairpace.model.amounts import MILLION
from fairpace.model.calendars import numbered_date
from fairpace.model.pools import PoolSettings
from fairpace.model.reports import PlannedDay

_AMOUNTS = ("spent", "wins", "charges", "reward", "offers", "credited", "unbilled")

Dates = tuple[int, int]  # the first and the last


class CampaignDays(NamedTuple):
    """One campaign's use of an id. Another may have had it before `keep_ended_days` removed that."""

    description: Description
    zone: str
    sheets: Sequence[bytes]

    def days(self, dates: Dates) -> list[Day]:
        first, last = dates
        return [Day(*day) for sheet in self.sheets for day in msgpack.unpackb(sheet) if first <= day[0] <= last]


def lives(
    pool: PoolSettings, profile: bytes | None, sheets: list[bytes] | None, retired: bytes | None
) -> Iterator[CampaignDays]:
    """The latest first."""
    if profile and sheets:
        description = described(profile)
        yield CampaignDays(description, description.timezone or pool.horizon.timezone, sheets)
    if retired:
        unpacker = msgpack.Unpacker(raw=True)  # sheets are not text
        unpacker.feed(retired)
        for each in map(Retired._make, unpacker):
            yield CampaignDays(Description.model_validate_json(each.description), each.zone.decode(), each.sheets)


def rows(campaign_id: str, its_lives: Iterable[CampaignDays], dates: Dates) -> list[PlannedDay]:
    """Two lives share a day's row, unless their units differ."""
    parts: defaultdict[tuple[float, str], list[tuple[CampaignDays, Day]]] = defaultdict(list)
    for life in its_lives:
        for day in life.days(dates):
            parts[day.date, life.description.unit or ""].append((life, day))
    found = (_row(campaign_id, each[0][0], [day for _, day in each]) for _, each in sorted(parts.items()))
    return [row for row in found if any(getattr(row, column) for column in _AMOUNTS)]


def _row(campaign_id: str, life: CampaignDays, days: list[Day]) -> PlannedDay:
    wins = sum(day.wins for day in days)
    return PlannedDay(
        day=numbered_date(days[0].date),
        campaign=campaign_id,
        name=life.description.name,
        unit=life.description.unit,
        timezone=life.zone,
        spent=sum(day.spent + day.report_offset for day in days) / MILLION,
        credited=sum(day.credited for day in days) / MILLION,
        unbilled=sum(day.unbilled for day in days) / MILLION,
        wins=int(wins),
        charges=int(sum(day.charges for day in days)),
        reward=sum(day.reward for day in days),
        offers=round(max(sum(day.offers for day in days), wins)),
        planned=round(days[0].planned) / MILLION,
    )
