"""Delivery by day and in total, and all that is known of one campaign."""

import csv
import io
from collections.abc import Iterable, Sequence
from datetime import date, datetime

from pydantic import BaseModel, Field

from fairpace.model.states import CampaignState
from fairpace.model.text import as_cell

# New columns go last, since programs may read them by place.
DELIVERY_COLUMNS = (
    *("day", "campaign", "spent", "wins", "reward", "offers", "name", "charges", "timezone", "unit"),
    *("credited", "unbilled"),
)
TOTAL_COLUMNS = ("group", "unit", "spent", "wins", "charges", "name", "credited", "unbilled")
_CREDITED = "Credits that have not been reversed. They are already taken off `spent`."
_UNBILLED = "What charges asked for beyond the limits. It is not in `spent`."
_KEPT_FROM = "The first day that the pool keeps. Earlier days are missing."


class DeliveryRow(BaseModel):
    day: date = Field(description="In the campaign's own zone.")
    campaign: str
    spent: float = Field(description="Debits, less their refunds; and that day's charges and credits.")
    wins: int = Field(description="Decisions, whether or not they were refunded.")
    reward: float
    offers: int = Field(description="An estimate, from a sample of requests.")
    name: str | None = None
    charges: int = Field(0, description="How many, billed or not. Credits and reversed charges do not count.")
    timezone: str | None = Field(None, description="The campaign's.")
    unit: str | None = Field(None, description="What `spent` counts.")
    credited: float = Field(0, description=_CREDITED)
    unbilled: float = Field(0, description=_UNBILLED)


class Delivery(BaseModel):
    rows: list[DeliveryRow] = Field(description="By campaign, then by day. A day with nothing on it has no row.")
    next: str | None = Field(description="Pass it as `after` for the next page; null on the last.")
    kept_from: date | None = Field(None, description=_KEPT_FROM)


class TotalRow(BaseModel):
    group: str | None = Field(description="An id, or a label's value. Null for campaigns that are in no group.")
    unit: str | None = Field(description="What `spent` counts. A group has a row for each of its units.")
    spent: float
    wins: int
    charges: int
    name: str | None = Field(None, description="The campaign's, in totals by campaign.")
    credited: float = Field(0, description=_CREDITED)
    unbilled: float = Field(0, description=_UNBILLED)


class DeliveryTotals(BaseModel):
    rows: list[TotalRow] = Field(description="In order of group. One that delivered nothing has no row.")
    kept_from: date | None = Field(None, description=_KEPT_FROM)


class PlannedDay(DeliveryRow):
    planned: float = Field(description="What its plan would have spent by about the end of that day.")


class Insight(BaseModel):
    campaign: CampaignState
    days: list[PlannedDay] = Field(description="Empty on a horizon of requests.")
    hours: list[float] = Field(
        description="The offers that it expects in each hour from Monday 00:00; their mean is 1."
    )
    timezone: str
    starts_at: datetime | None = Field(description="Of its flight, or of its present period.")
    ends_at: datetime | None
    now: datetime | None
    etag: str


def csv_start(columns: Sequence[str]) -> str:
    """Without the byte-order mark, Excel reads UTF-8 as a legacy code page."""
    return "\ufeff" + ",".join(columns) + "\r\n"


def csv_lines(rows: Iterable[BaseModel], columns: Sequence[str]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows([_cell(getattr(row, column)) for column in columns] for row in rows)
    return text.getvalue()


def _cell(value: object) -> object:
    return f"{value:.6f}".rstrip("0").rstrip(".") if isinstance(value, float) else as_cell(value)
