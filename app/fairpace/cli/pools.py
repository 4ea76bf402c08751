"""`fairpace pools`: a running service's pools, from a terminal."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from fairpace.cli import options
from fairpace.cli.files import read_pool
from fairpace.cli.terminal import print_json, print_table
from fairpace.client.clients import DEFAULT_URL, Client
from fairpace.model.amounts import readable
from fairpace.model.errors import InvalidError
from fairpace.model.states import CampaignState, PoolState
from fairpace.model.text import printable

app = typer.Typer(no_args_is_help=True, help="Manage the pools of a running service.")

Url = Annotated[str, Option(envvar="FAIRPACE_URL", help="The service.")]
PoolId = Annotated[str, Argument(metavar="POOL")]
Changes = Annotated[list[str], Argument(metavar="FIELD=VALUE", help="Dots reach into nested fields.")]

_TEXT_FIELDS = ("shared_budget", "timezone", "exclusion")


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
def show(pool: PoolId, url: Url = DEFAULT_URL, api_key: options.ApiKey = None, as_json: options.AsJson = False) -> None:
    """Show a pool and its campaigns."""
    with Client(url, api_key=api_key) as client:
        _print_pool(client.get_pool(pool), as_json)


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
    """Add a campaign, or replace all of its settings."""
    with Client(url, api_key=api_key) as client:
        _print_campaign(client.put_campaign(pool, campaign, _document(fields)), as_json)


@app.command()
def charge(
    pool: PoolId,
    campaign: str,
    cost: Annotated[float, Option(help="A negative one is a credit.")],
    charge_id: Annotated[str | None, Option("--id", help="Makes it safe to run again.")] = None,
    url: Url = DEFAULT_URL,
    api_key: options.ApiKey = None,
    as_json: options.AsJson = False,
) -> None:
    """Record a cost that is known only later, or a credit."""
    with Client(url, api_key=api_key) as client:
        charged = client.charge(pool, campaign, cost, charge_id=charge_id)
    if as_json:
        print_json(charged)
    else:
        print(f"billed {readable(charged.billed)}, unbilled {readable(charged.unbilled)}")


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
    if as_json:
        print_json(state)
        return
    horizon, weight = state.horizon, getattr(state.regularizer, "weight", None)
    span = f"{horizon.starts_at} to {horizon.ends_at}" if horizon.dated else f"a horizon of {horizon.requests:,}"
    regularizer = state.regularizer.kind + ("" if weight is None else f" at weight {weight:g}")
    is_endless = horizon.dated and horizon.ends_at is None
    span = f"from {horizon.starts_at}, with no end" if is_endless else f"{span}, {state.progress:.1%} gone"
    print(f"{state.id}: {span}; regularizer {regularizer}")
    print(f"requests {state.requests:,}, served {state.served:,}, ", end="")
    print(f"reward {readable(state.reward)}, fairness {state.fairness:.3f}\n")
    _print_table(state.campaigns)


def _print_campaign(state: CampaignState, as_json: bool) -> None:
    if as_json:
        print_json(state)
    else:
        _print_table([state])


def _print_table(campaigns: list[CampaignState]) -> None:
    columns: tuple[str, ...] = ("budget", "spent", "planned", "projected", "price", "reward")
    if any(each.period for each in campaigns):
        columns += ("lifetime_spent",)
    if any(each.billing == "event" or each.unbilled for each in campaigns):
        columns += ("pending", "unbilled")
    rows = [(each.id, each.status, *(readable(getattr(each, name)) for name in columns)) for each in campaigns]
    print_table(("campaign", "status", *columns), rows)
