"""`fairpace pools changes`: who changed what."""

import json
from typing import Annotated, Any

from typer import Option

from fairpace.cli import options
from fairpace.cli.remote import PoolId, Url, brief_of
from fairpace.cli.terminal import print_json, print_table, tell
from fairpace.client.clients import DEFAULT_URL, Client
from fairpace.model.change_log import Difference, LoggedChange
from fairpace.model.limits import MAX_PAGE
from fairpace.model.zones import zone_named


def changes(
    pool: PoolId,
    campaign: Annotated[str | None, Option(help="Only this campaign's.")] = None,
    shared_budget: Annotated[str | None, Option(help="Only this shared budget's.")] = None,
    after: Annotated[str, Option(metavar="NEXT", help="Go on from where the last page ended.")] = "",
    limit: Annotated[
        int, Option(min=1, max=MAX_PAGE, help="How many to show. One edit of one campaign counts once.")
    ] = 50,
    url: Url = DEFAULT_URL,
    api_key: options.ApiKey = None,
    as_json: options.AsJson = False,
) -> None:
    """Show who changed which setting, the newest first."""
    zone = brief_of(url, api_key, pool).horizon.timezone
    with Client(url, api_key=api_key) as client:
        page = client.get_change_page(pool, campaign=campaign, shared_budget=shared_budget, after=after, limit=limit)
    if as_json:
        print_json(page)
    elif page.changes:
        rows = [_row(each, zone) for each in page.changes]
        print_table((f"when, in {zone}", "by", "campaign", "field", "old", "new"), rows)
    else:
        print("No changes are logged.")
    if page.next:
        tell(f"Add --after={page.next} for earlier changes.")
    elif page.kept_from:
        tell(f"The log has dropped the changes before {page.kept_from.astimezone(zone_named(zone)):%Y-%m-%d %H:%M}.")


def cells_of(difference: Difference) -> tuple[str, str, str]:
    field, old, new = difference
    return field or ("(added)" if old is None else "(deleted)"), _shown(old), _shown(new)


def _row(change: LoggedChange, zone: str) -> tuple[str, ...]:
    owner = change.campaign or (f"(shared) {change.shared_budget}" if change.shared_budget else "(the pool)")
    when = f"{change.at.astimezone(zone_named(zone)):%Y-%m-%d %H:%M:%S}"
    return when, change.by, owner, *cells_of(Difference(change.field, change.old, change.new))


def _shown(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{name} {_shown(each)}" for name, each in value.items())
    if isinstance(value, bool | list):
        return json.dumps(value, ensure_ascii=False)
    return f"{value:,}".removesuffix(".0") if isinstance(value, int | float) else value or ""
