"""`fairpace pools report` and `totals`: what was delivered."""

import sys
from calendar import monthrange
from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta
from typing import Annotated

from pydantic import BaseModel
from typer import Option

from fairpace.cli import options, paging, views
from fairpace.cli.remote import (
    After,
    DealFlag,
    Everything,
    LabelFlags,
    PoolId,
    Url,
    brief_of,
    labels_of,
    patient_client,
)
from fairpace.cli.terminal import Stages, print_json, tell
from fairpace.client.clients import DEFAULT_URL, Client
from fairpace.model.errors import InvalidError, invalid_field
from fairpace.model.reports import DELIVERY_COLUMNS, TOTAL_COLUMNS, csv_lines, csv_start
from fairpace.model.states import PoolState
from fairpace.model.zones import zone_named

FirstDay = Annotated[str | None, Option("--from", metavar="DAY", help="Such as 2027-03-01, or yesterday.")]
LastDay = Annotated[str | None, Option("--to", metavar="DAY", help="The last day, which is included.")]
AsCsv = Annotated[bool, Option("--csv", help="Print CSV, for a spreadsheet.")]


def report(
    pool: PoolId,
    first: FirstDay = None,
    last: LastDay = None,
    campaign: Annotated[str | None, Option(help="Only this campaign.")] = None,
    deal: DealFlag = None,
    label: LabelFlags = None,
    as_csv: AsCsv = False,
    after: After = "",
    limit: Annotated[int | None, Option(min=1, max=100_000, help="About how many rows; 50 for a large pool.")] = None,
    everything: Everything = False,
    url: Url = DEFAULT_URL,
    api_key: options.ApiKey = None,
    as_json: options.AsJson = False,
) -> None:
    """Show what each campaign delivered on each day. A large pool's table comes in pages; CSV and JSON come whole."""
    _refuse_both(as_csv, as_json)
    if (after or limit) and (everything or campaign is not None):
        raise InvalidError("--after and --limit do not go with --all or --campaign")
    brief = brief_of(url, api_key, pool)
    is_large = brief.campaign_count > paging.MOST_SHOWN_WHOLE
    is_paged = bool(after or limit) or (is_large and not (everything or as_csv or as_json or campaign))
    days = _day("--from", first, brief), _day("--to", last, brief)
    with patient_client(url, api_key) as client:
        if is_paged:
            delivery = paging.report_page(client, pool, days, after, limit, deal, labels_of(label))
        else:
            delivery = client.get_report(pool, *days, campaign=campaign, deal=deal, labels=labels_of(label))
        _warn_of_missing_days(client, brief, days[0], delivery.kept_from)
    if as_csv:
        _print_csv(delivery.rows, DELIVERY_COLUMNS)
    elif as_json:
        print_json(delivery.rows)
    else:
        views.print_delivery(delivery.rows, is_whole=not (after or delivery.next))
    if delivery.next:
        tell(
            f"This goes as far as {delivery.next}, of {brief.campaign_count:,} campaigns. "
            f"Add {paging.after_flag(delivery.next)} to go on, or --all for all."
        )


def totals(
    pool: PoolId,
    by: Annotated[str, Option(metavar="GROUP", help="campaign, shared_budget or a label's name.")] = "campaign",
    month: Annotated[str | None, Option(metavar="YYYY-MM", help="In place of --from and --to. Or `last`.")] = None,
    first: FirstDay = None,
    last: LastDay = None,
    deal: DealFlag = None,
    label: LabelFlags = None,
    as_csv: AsCsv = False,
    url: Url = DEFAULT_URL,
    api_key: options.ApiKey = None,
    as_json: options.AsJson = False,
) -> None:
    """Add up delivery for an invoice. Each unit has its own sums."""
    _refuse_both(as_csv, as_json)
    if month and (first or last):
        raise invalid_field("--month", "does not go with --from or --to")
    brief = brief_of(url, api_key, pool)
    days = _month(month, brief) if month else (_day("--from", first, brief), _day("--to", last, brief))
    with patient_client(url, api_key) as client:
        with Stages() as stages:
            stages.begin("Adding up")
            found = client.get_totals(pool, *days, by=by, deal=deal, labels=labels_of(label))
        _warn_of_missing_days(client, brief, days[0], found.kept_from)
    if by not in ("campaign", "shared_budget") and found.rows and not any(row.group for row in found.rows):
        tell(f"warning: none of these campaigns has a label named {by!r}")
    if as_csv:
        _print_csv(found.rows, TOTAL_COLUMNS)
    elif as_json:
        print_json(found.rows)
    else:
        views.print_totals(found.rows, by)


def _refuse_both(as_csv: bool, as_json: bool) -> None:
    if as_csv and as_json:
        raise invalid_field("--csv", "does not go with --json")


def _print_csv(rows: Sequence[BaseModel], columns: Sequence[str]) -> None:
    sys.stdout.buffer.write((csv_start(columns) + csv_lines(rows, columns)).encode())


def _warn_of_missing_days(client: Client, brief: PoolState, first: date | None, kept_from: date | None) -> None:
    is_large = brief.campaign_count > paging.MOST_SHOWN_WHOLE
    if kept_from and (first or _first_day(brief if is_large else client.get_pool(brief.id))) < kept_from:
        tell(f"warning: the pool keeps no days before {kept_from}, so this report lacks them")


def _month(text: str, state: PoolState) -> tuple[date, date]:
    try:
        day = _today(state).replace(day=1) - timedelta(1) if text == "last" else date.fromisoformat(f"{text}-01")
    except ValueError:
        raise invalid_field("--month", "must be a month such as 2027-03, or last") from None
    return day.replace(day=1), day.replace(day=monthrange(day.year, day.month)[1])


def _day(flag: str, text: str | None, state: PoolState) -> date | None:
    if text in ("today", "yesterday"):
        return _today(state) - timedelta(text == "yesterday")
    try:
        return date.fromisoformat(text) if text else None
    except ValueError:
        raise invalid_field(flag, "must be a day such as 2027-03-01, today or yesterday") from None


def _first_day(state: PoolState) -> date:
    starts = [state.horizon.starts_at, *(each.starts_at for each in state.campaigns)]
    return _local_day(state, min(filter(None, starts)))


def _today(state: PoolState) -> date:
    return _local_day(state, state.now or datetime.now(UTC))


def _local_day(state: PoolState, instant: datetime) -> date:
    return instant.astimezone(zone_named(state.horizon.timezone)).date()
