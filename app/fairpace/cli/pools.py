"""`fairpace pools`: a running service's pools, from a terminal."""

import json
import sys
from collections.abc import Callable
from contextlib import redirect_stdout, suppress
from datetime import UTC, date, datetime, timedelta
from functools import cache
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from fairpace.cli import options, views
from fairpace.cli.files import read_pool
from fairpace.cli.terminal import print_json, print_table
from fairpace.client.clients import DEFAULT_URL, Client
from fairpace.model.amounts import readable
from fairpace.model.errors import InvalidError, NotFoundError, invalid_field
from fairpace.model.reports import CSV_START, csv_lines
from fairpace.model.states import CampaignState, PoolState
from fairpace.model.text import printable
from fairpace.model.zones import zone_named

app = typer.Typer(no_args_is_help=True, help="Manage the pools of a running service.")

Url = Annotated[str, Option(envvar="FAIRPACE_URL", help="The service.")]
PoolId = Annotated[str, Argument(metavar="POOL")]
Changes = Annotated[list[str], Argument(metavar="FIELD=VALUE", help="Dots reach into nested fields.")]
Campaigns = Annotated[list[str], Argument(metavar="CAMPAIGN...")]

_TEXT_FIELDS = ("shared_budget", "timezone", "exclusion", "name")
_SECONDS_TO_READ = 30  # enough for the largest pool


@app.command()
def create(
    pool: PoolId,
    settings: Annotated[Path, Argument(metavar="POOL.json")],
    url: Url = DEFAULT_URL,
    api_key: options.ApiKey = None,
    as_json: options.AsJson = False,
) -> None:
    """Create a pool from a file of its settings."""
    with Client(url, api_key=api_key) as client:
        _print_pool(client.create_pool(pool, dict(read_pool(settings))), as_json)


@app.command("list")
def list_(url: Url = DEFAULT_URL, api_key: options.ApiKey = None, as_json: options.AsJson = False) -> None:
    """List the pools."""
    with Client(url, api_key=api_key) as client:
        pools = client.list_pools()
    if as_json:
        print_json(pools)
    else:
        rows = [
            (each.id, f"{each.progress:.1%}", f"{each.requests:,}", f"{each.served:,}", readable(each.reward))
            for each in pools
        ]
        print_table(("pool", "progress", "requests", "served", "reward"), rows)


@app.command()
def show(
    pool: PoolId,
    campaign: Annotated[str | None, Option(help="Only this campaign, with why it loses.")] = None,
    url: Url = DEFAULT_URL,
    api_key: options.ApiKey = None,
    as_json: options.AsJson = False,
) -> None:
    """Show a pool and its campaigns, the worst first."""
    with Client(url, api_key=api_key, deadline=_SECONDS_TO_READ) as client:
        if campaign is None:
            _print_pool(client.get_pool(pool), as_json)
        elif as_json:
            print_json(client.get_campaign(pool, campaign))
        else:
            views.print_campaign(client.get_campaign(pool, campaign), client.get_pool(pool))


@app.command()
def report(
    pool: PoolId,
    first: Annotated[str | None, Option("--from", metavar="DAY", help="Such as 2027-03-01, or yesterday.")] = None,
    last: Annotated[str | None, Option("--to", metavar="DAY", help="The last day, which is included.")] = None,
    campaign: Annotated[str | None, Option(help="Only this campaign.")] = None,
    as_csv: Annotated[bool, Option("--csv", help="Print CSV, for a spreadsheet.")] = False,
    url: Url = DEFAULT_URL,
    api_key: options.ApiKey = None,
    as_json: options.AsJson = False,
) -> None:
    """Show what each campaign delivered on each day."""
    if as_csv and as_json:
        raise invalid_field("--csv", "does not go with --json")
    with Client(url, api_key=api_key, deadline=_SECONDS_TO_READ) as client:
        state = cache(lambda: client.get_pool(pool))
        first_day, last_day = (_day(flag, text, state) for flag, text in (("--from", first), ("--to", last)))
        delivery = client.get_report(pool, first_day, last_day, campaign=campaign)
        rows, kept_from = delivery.rows, delivery.kept_from
        if kept_from and (first_day or _first_day(state())) < kept_from:
            print(f"warning: the pool keeps no days before {kept_from}, so this report lacks them", file=sys.stderr)
    if as_csv:
        sys.stdout.buffer.write((CSV_START + csv_lines(rows)).encode())
    else:
        (print_json if as_json else views.print_delivery)(rows)


@app.command()
def pause(pool: PoolId, campaigns: Campaigns, url: Url = DEFAULT_URL, api_key: options.ApiKey = None) -> None:
    """Stop campaigns from serving. Their spend and prices stay."""
    _set_paused(Client(url, api_key=api_key, deadline=_SECONDS_TO_READ), pool, campaigns, True)


@app.command()
def resume(pool: PoolId, campaigns: Campaigns, url: Url = DEFAULT_URL, api_key: options.ApiKey = None) -> None:
    """Let paused campaigns serve again."""
    _set_paused(Client(url, api_key=api_key, deadline=_SECONDS_TO_READ), pool, campaigns, False)


@app.command()
def edit(
    pool: PoolId,
    changes: Changes,
    campaign: Annotated[str | None, Option(help="Edit this campaign instead of the pool.")] = None,
    url: Url = DEFAULT_URL,
    api_key: options.ApiKey = None,
    as_json: options.AsJson = False,
) -> None:
    """Change the named fields and keep the rest. A value of null restores a default."""
    with Client(url, api_key=api_key) as client:
        if campaign is None:
            _print_pool(client.patch_pool(pool, _document(changes)), as_json)
        else:
            _print_campaign(client.patch_campaign(pool, campaign, _document(changes)), as_json)


@app.command()
def put_campaign(
    pool: PoolId,
    campaign: str,
    fields: Changes,
    url: Url = DEFAULT_URL,
    api_key: options.ApiKey = None,
    as_json: options.AsJson = False,
) -> None:
    """Add a campaign, or replace all of its settings. To change only some, use edit."""
    settings, before = _document(fields), None
    with Client(url, api_key=api_key) as client:
        with suppress(NotFoundError):
            before = client.get_campaign(pool, campaign)
        _print_campaign(client.put_campaign(pool, campaign, settings), as_json)
    if before:
        with redirect_stdout(sys.stderr if as_json else sys.stdout):
            views.print_resets(before, set(settings))


@app.command()
def charge(
    pool: PoolId,
    campaign: str,
    cost: Annotated[float | None, Option(help="A negative one is a credit.")] = None,
    at: Annotated[str | None, Option(metavar="TIME", help="When it happened, such as 2027-03-01T09:30.")] = None,
    reverses: Annotated[str | None, Option(metavar="ID", help="Undo that charge, in place of --cost.")] = None,
    charge_id: Annotated[str | None, Option("--id", help="Makes it safe to run again.")] = None,
    url: Url = DEFAULT_URL,
    api_key: options.ApiKey = None,
    as_json: options.AsJson = False,
) -> None:
    """Record a cost that is known only later or a credit, or undo one."""
    with Client(url, api_key=api_key) as client:
        if reverses is not None and cost is None and at is None:
            charged = client.reverse_charge(pool, campaign, reverses, charge_id=charge_id)
        elif reverses is None and cost is not None:
            charged = client.charge(pool, campaign, cost, charge_id=charge_id, at=_time(at))
        else:
            raise InvalidError("give either --cost, and perhaps --at; or --reverses")
    if as_json:
        print_json(charged)
    else:
        print(f"billed {readable(charged.billed)}, unbilled {readable(charged.unbilled)}")
        if charge_id is None:  # it is needed to reverse the charge
            print(f"its id is {charged.charge_id}", file=sys.stderr)


@app.command()
def delete(
    pool: PoolId,
    campaign: Annotated[str | None, Option(help="Delete only this campaign.")] = None,
    yes: Annotated[bool, Option("--yes", help="Do not ask first.")] = False,
    url: Url = DEFAULT_URL,
    api_key: options.ApiKey = None,
) -> None:
    """Delete a pool or a campaign, and its record of spend."""
    if not yes:
        typer.confirm(
            f"Delete {printable(pool if campaign is None else campaign)} and its record of spend?", abort=True
        )
    with Client(url, api_key=api_key) as client:
        if campaign is None:
            client.delete_pool(pool)
        else:
            client.delete_campaign(pool, campaign)


def _set_paused(client: Client, pool: str, campaigns: list[str], is_paused: bool) -> None:
    with client:
        state = client.patch_pool(pool, {"campaigns": {name: {"paused": is_paused} for name in campaigns}})
    for campaign in state.campaigns:
        if campaign.id in campaigns:
            print(printable(f"{campaign.id} is {campaign.status}"))


def _document(changes: list[str]) -> dict[str, Any]:
    document: dict[str, Any] = {}
    for change in changes:
        path, equals, text = change.partition("=")
        *parents, name = path.split(".")
        place = document
        for parent in parents:
            place = place.setdefault(parent, {}) if isinstance(place, dict) else place
        if not equals or not isinstance(place, dict):
            raise InvalidError(f"{change!r} is not a FIELD=VALUE that goes with the others")
        try:
            place[name] = text if name in _TEXT_FIELDS and text != "null" else json.loads(text)
        except ValueError:
            place[name] = text
    return document


def _print_pool(state: PoolState, as_json: bool) -> None:
    (print_json if as_json else views.print_pool)(state)


def _print_campaign(state: CampaignState, as_json: bool) -> None:
    (print_json if as_json else views.print_campaign)(state)


def _time(text: str | None) -> str | float | None:
    """Unix seconds go as a number."""
    return float(text) if text and text.replace(".", "", 1).isdecimal() else text


def _day(flag: str, text: str | None, state: Callable[[], PoolState]) -> date | None:
    if text in ("today", "yesterday"):
        return _today(state()) - timedelta(text == "yesterday")
    try:
        return date.fromisoformat(text) if text else None
    except ValueError:
        raise invalid_field(flag, "must be a day such as 2027-03-01, today or yesterday") from None


def _first_day(state: PoolState) -> date:
    starts = [state.horizon.starts_at, *(each.starts_at for each in state.campaigns)]
    return _local_day(state, min(filter(None, starts)))


def _today(state: PoolState) -> date:
    return _local_day(state, state.now or datetime.now(UTC))


def _local_day(state: PoolState, time: datetime) -> date:
    return time.astimezone(zone_named(state.horizon.timezone)).date()
