"""Arguments that several commands share."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from fairpace.model.errors import invalid_field

LogPath = Annotated[
    Path, Argument(metavar="LOG", help="JSON Lines, CSV, Parquet, xlsx, a recorded folder, or - for stdin.")
]
PoolPath = Annotated[
    Path | None, Option("--pool", help="A pool as JSON, or a table of campaigns. Drafted from the log by default.")
]
WholeBudgets = Annotated[bool, Option("--whole-budgets", help="Even where the log covers only a part of a flight.")]
AsJson = Annotated[bool, Option("--json", help="Print JSON, for scripts.")]
Seed = Annotated[int, Option(min=0, help="The same seed gives the same traffic.")]

Encoding = Annotated[str | None, Option(help="The log's text encoding, such as cp1250.")]
DecimalMark = Annotated[Literal["point", "comma"] | None, Option("--decimal", help="The log's decimal mark.")]
DateOrder = Annotated[Literal["dmy", "mdy"] | None, Option(help="Whether day or month comes first in the log.")]
Header = Annotated[bool | None, Option("--header/--no-header", help="Whether a wide table has a header.")]
Columns = Annotated[
    list[str] | None,
    Option(
        "--column",
        metavar="OURS=THEIRS",
        help="The name or number of the request, campaign, time, reward, cost, floor, won, bid, rate, reserve or pays.",
    ),
]
Slots = Annotated[str | None, Option(help="For requests without slots: a number, or weights such as 1,0.6,0.3.")]
ZerosEligible = Annotated[bool, Option("--zeros-eligible", help="In a wide table, 0 is eligible and worthless.")]

Types = Annotated[Path | None, Option(help="An AdX -types file; the built-in model by default.")]
Ads = Annotated[Path | None, Option(help="Its -ads file; found beside --types by default.")]

ApiKey = Annotated[str | None, Option(envvar="FAIRPACE_API_KEY", help="The service's API key.")]


def numbers(flag: str, text: str, most: float) -> list[float]:
    try:
        values = sorted({float(part) for part in text.split(",")})
    except ValueError:
        values = [-1]
    if not all(0 <= value <= most for value in values):
        raise invalid_field(flag, f"needs numbers from 0 to {most:g}, separated by commas")
    return values


def check_range(flag: str, value: float | None, least: float, most: float) -> None:
    """Unlike the parser's own ranges, this also refuses NaN."""
    if value is not None and not least <= value <= most:
        raise invalid_field(flag, f"must be from {least:g} to {most:g}")
