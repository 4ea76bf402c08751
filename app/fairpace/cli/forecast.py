"""`fairpace pools forecast`."""

import re
from datetime import date, timedelta
from typing import Annotated

from typer import Option

from fairpace.cli import options
from fairpace.cli.remote import PoolId, Url
from fairpace.cli.terminal import print_json, print_notes, print_table
from fairpace.client.calls import Body
from fairpace.client.clients import DEFAULT_URL, Client
from fairpace.model.errors import invalid_field
from fairpace.model.forecasts import Forecast

_MOST_CONTENDERS_PRINTED = 20


def forecast(
    pool: PoolId,
    first: Annotated[str, Option("--from", help="A day or a time, in the pool's zone.")],
    last: Annotated[str, Option("--to", help="A day, which is included, or a time.")],
    audience: Annotated[
        list[str] | None, Option(help="A segment. a,b means a OR b. Repeat the flag for a AND b.")
    ] = None,
    like: Annotated[str | None, Option(metavar="CAMPAIGN", help="Take this campaign's audience.")] = None,
    hours: Annotated[
        list[str] | None, Option(help="Such as 09:00-17:00, or 'sat,sun 00:00-24:00'. It may be repeated.")
    ] = None,
    as_json: options.AsJson = False,
    url: Url = DEFAULT_URL,
    api_key: options.ApiKey = None,
) -> None:
    """How many requests a new guarantee could have. Without an audience, it is for every request."""
    clauses = [[segment.strip() for segment in each.split(",")] for each in audience or ()]
    with Client(url, api_key=api_key) as client:
        answer = client.forecast(
            pool,
            first,
            _end_of(last),
            audience=clauses if clauses or like is None else None,
            like=like,
            schedule=list(map(_open_hours, hours)) if hours else None,
        )
    if as_json:
        print_json(answer)
    else:
        print(f"Audience: {_in_words(clauses) if clauses or like is None else f'that of {like}'}")
        _print(answer)
    print_notes(answer.notes)


def _in_words(clauses: list[list[str]]) -> str:
    parts = (f"({' or '.join(each)})" if len(each) > 1 and len(clauses) > 1 else " or ".join(each) for each in clauses)
    return " and ".join(parts) or "every request"


def _end_of(last: str) -> str:
    try:
        return str(date.fromisoformat(last) + timedelta(1))
    except (ValueError, OverflowError):  # a time, or else the service says what is wrong with it
        return last


def _open_hours(flag: str) -> Body:
    found = re.fullmatch(r"(?:([a-zA-Z,]+) +)?([\d:]+)-([\d:]+)", flag.strip())
    if not found:
        raise invalid_field("--hours", f"{flag!r} must be like 09:00-17:00, or like 'sat,sun 00:00-24:00'")
    return {"from": found[2], "to": found[3]} | ({"days": found[1].split(",")} if found[1] else {})


def _print(answer: Forecast) -> None:
    caveat = f", but only {answer.available_evenly:,} if other guarantees keep their pace"
    is_less = answer.available_evenly < answer.available
    print(f"{answer.available:,} of {answer.matched:,} requests are free{caveat if is_less else ''}.\n")
    days = [
        (f"{each.day:%a %Y-%m-%d}", f"{each.matched:,}", f"{each.matched - each.available:,}", f"{each.available:,}")
        for each in answer.days
    ]
    print_table(("day", "matched", "booked", "free"), days)
    if answer.contending:
        shown = answer.contending[:_MOST_CONTENDERS_PRINTED]
        print_table(("contending", "requests"), [(each.campaign, f"{each.requests:,}") for each in shown])
    if (more := len(answer.contending) - _MOST_CONTENDERS_PRINTED) > 0:
        print(f"And {more:,} more; --json has all.")
