"""What the commands that read a file of campaigns share: their flags, and how they report on the file."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Literal

from typer import Option

from fairpace.cli.terminal import print_notes
from fairpace.model.errors import InvalidError, invalid_field
from fairpace.tables.campaigns.files import read_campaigns
from fairpace.tables.campaigns.headings import FIELDS, is_field
from fairpace.tables.campaigns.listing import Hints, Listing

Columns = Annotated[
    list[str] | None,
    Option("--column", metavar="FIELD=HEADING", help="Such as budget=Goal, or labels.team=Desk. FIELD= reads none."),
]
Encoding = Annotated[str | None, Option(help="The table's text encoding, such as cp1250.")]
DecimalMark = Annotated[Literal["point", "comma"] | None, Option("--decimal", help="The table's decimal mark.")]
DateOrder = Annotated[Literal["dmy", "mdy"] | None, Option(help="Whether day or month comes first in the table.")]


def columns_of(flags: list[str] | None) -> dict[str, str]:
    columns = {}
    for flag in flags or ():
        name, equals, heading = flag.partition("=")
        if not equals or not is_field(name) or name in columns:
            fields = ", ".join([*FIELDS, "labels.NAME"])
            raise invalid_field("--column", f"{flag!r} must be FIELD=HEADING, once for each of {fields}")
        columns[name] = heading.strip()
    return columns


@contextmanager
def reading(path: Path, hints: Hints) -> Iterator[Listing]:
    """Says how the file was read, also if it is then refused, since a column read wrongly may be the cause."""
    listing = Listing()
    try:
        listing = read_campaigns(path, hints)
        yield listing
    except InvalidError as error:
        raise InvalidError(f"{path}: {error.detail}", code=error.code) from None
    finally:
        print_notes(listing.notes)
