"""`fairpace pools`: a running service's pools, from a terminal."""

import json
import sys
import time
from contextlib import redirect_stdout, suppress
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from fairpace.cli import creation, options, paging, sheets, views
from fairpace.cli.files import is_settings, read_settings
from fairpace.cli.notices import print_notices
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
from fairpace.cli.terminal import print_json, print_table
from fairpace.client.clients import DEFAULT_URL, Client
from fairpace.model import notices
from fairpace.model.amounts import readable
from fairpace.model.errors import InvalidError, NotFoundError, as_invalid, invalid_field
from fairpace.model.states import CampaignState, Status
from fairpace.model.text import printable
from fairpace.tables.campaigns.listing import Hints
from fairpace.tables.campaigns.pools import pool_to_serve

app = typer.Typer(no_args_is_help=True, help="Manage the pools of a running service.")

Changes = Annotated[list[str], Argument(metavar="FIELD=VALUE", help="Dots reach into nested fields.")]
Campaigns = Annotated[list[str], Argument(metavar="CAMPAIGN...")]

_TEXT_FIELDS = ("shared_budget", "timezone", "exclusion", "bidder", "name", "unit")
_SECONDS_TO_PAUSE = 30  # enough for thousands of campaigns


@app.command()
def create(
    pool: PoolId,
    settings: Annotated[Path, Argument(metavar="FILE", help="Its settings as JSON, or a table of its campaigns.")],
    resume: Annotated[
        bool, Option("--resume", help="Finish creating a large pool: add the campaigns that it lacks.")
    ] = False,
    timezone: Annotated[str | None, Option(help="With a table: the pool's zone. UTC by default.")] = None,
    column: sheets.Columns = None,
    encoding: sheets.Encoding = None,
    decimal: sheets.DecimalMark = None,
    date_order: sheets.DateOrder = None,
    url: Url = DEFAULT_URL,
    api_key: options.ApiKey = None,
    as_json: options.AsJson = False,
) -> None:
    """Create a pool from a file. A large file is checked whole, and then sent in parts."""
    hints = Hints(sheets.columns_of(column), encoding, decimal, date_order)
    if not is_settings(settings):
        with sheets.reading(settings, hints) as listing:
            wanted = pool_to_serve(listing, timezone, time.time())
    elif timezone or hints != Hints():
        raise InvalidError("--timezone, --column, --encoding, --decimal and --date-order are for a table, not for JSON")
    else:
        wanted = read_settings(settings)
    with as_invalid():
        wanted.check_new(time.time())
    with Client(url, api_key=api_key) as client:
        existing = creation.find(client, pool)
    with patient_client(url, api_key) as client:
        paging.show_edited(client, creation.create(client, pool, wanted, existing, resume), as_json)
    if len(wanted.campaigns) > paging.MOST_SHOWN_WHOLE:  # so they were not shown
        print_notices(notice for each in wanted.campaigns for notice in notices.on_campaign(each, each.id))


@app.command("list")
def list_(url: Url = DEFAULT_URL, api_key: options.ApiKey = None, as_json: options.AsJson = False) -> None:
    """List the pools."""
    with Client(url, api_key=api_key) as client:
        pools = client.list_pools()
    if as_json:
        print_json(pools)
    else:
        rows = [
            (
                *(each.id, f"{each.progress:.1%}", f"{each.requests:,}", f"{each.served:,}"),
                *map(readable, (each.reward, each.reward if each.revenue is None else each.revenue)),
            )
            for each in pools
        ]
        print_table(("pool", "progress", "requests", "served", "reward", "revenue"), rows)


@app.command()
def show(
    pool: PoolId,
    campaign: Annotated[str | None, Option(help="Only this campaign, with why it loses.")] = None,
    status: Annotated[Status | None, Option(help="Only campaigns with this status.")] = None,
    search: Annotated[str, Option(metavar="TEXT", help="Only those with this in their id or name.")] = "",
    deal: DealFlag = None,
    label: LabelFlags = None,
    after: After = "",
    limit: Annotated[int | None, Option(min=1, help="How many campaigns; 50 for a large pool.")] = None,
    everything: Everything = False,
    url: Url = DEFAULT_URL,
    api_key: options.ApiKey = None,
    as_json: options.AsJson = False,
) -> None:
    """Show a pool and its campaigns, the worst first. A large pool shows those most at risk, and a page."""
    selection = paging.Selection(status, search, after, limit, everything, deal, labels_of(label))
    if campaign is not None and selection != paging.Selection():
        raise invalid_field("--campaign", "does not go with a filter, --after, --limit or --all")
    if everything and limit:
        raise invalid_field("--all", "does not go with --limit")
    brief = brief_of(url, api_key, pool)
    with patient_client(url, api_key) as client:
        if campaign is None:
            paging.show_pool(client, brief, selection, as_json)
        elif as_json:
            print_json(client.get_campaign(pool, campaign))
        else:
            views.print_campaign(client.get_campaign(pool, campaign), brief)


@app.command()
def pause(pool: PoolId, campaigns: Campaigns, url: Url = DEFAULT_URL, api_key: options.ApiKey = None) -> None:
    """Stop campaigns from serving. Their spend and prices stay."""
    _set_paused(Client(url, api_key=api_key, deadline=_SECONDS_TO_PAUSE), pool, campaigns, True)


@app.command()
def resume(pool: PoolId, campaigns: Campaigns, url: Url = DEFAULT_URL, api_key: options.ApiKey = None) -> None:
    """Let paused campaigns serve again."""
    _set_paused(Client(url, api_key=api_key, deadline=_SECONDS_TO_PAUSE), pool, campaigns, False)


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
    patch = _document(changes)
    if campaign is None:
        brief_of(url, api_key, pool)
        with patient_client(url, api_key) as client:
            paging.show_edited(client, client.patch_pool(pool, patch, campaigns=False), as_json)
    else:
        with Client(url, api_key=api_key) as client:
            _print_campaign(client.patch_campaign(pool, campaign, patch), as_json)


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
    patches = {name: {"paused": is_paused} for name in campaigns}
    with client:
        client.patch_pool(pool, {"campaigns": patches}, campaigns=False)
        for name in patches:
            print(printable(f"{name} is {client.get_campaign(pool, name).status}"))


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
        is_list = name == "exclusion" and text.startswith('["')
        is_text = (name in _TEXT_FIELDS and not is_list) or parents[-1:] == ["labels"]
        try:
            place[name] = text if is_text and text != "null" else json.loads(text)
        except ValueError:
            place[name] = text
    return document


def _print_campaign(state: CampaignState, as_json: bool) -> None:
    (print_json if as_json else views.print_campaign)(state)


def _time(text: str | None) -> str | float | None:
    """Unix seconds go as a number."""
    return float(text) if text and text.replace(".", "", 1).isdecimal() else text
