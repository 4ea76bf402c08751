"""Users' text on its way to a terminal, a spreadsheet or a path, where it must stay text."""

import json
import posixpath
import re

from pydantic_core import to_jsonable_python

# Control characters but the line feed, and those that reorder or break a line.
_UNPRINTABLE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")
# A spreadsheet may split a line at another separator than the file's, and so begin a cell there.
_FORMULA = re.compile('(^|[;|\n])(?=[\\s"]*[-=+@\uff0d\uff1d\uff0b\uff20])')


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def as_cell(value: object) -> object:
    """For a CSV file. A spreadsheet would run a name such as =1+1 as a formula."""
    return _FORMULA.sub(r"\1'", printable(value)) if isinstance(value, str) else value


def ascii_json(value: object, indent: int | None = None) -> str:
    """It is valid in any locale, and holds nothing that a terminal would act on."""
    return json.dumps(to_jsonable_python(value, inf_nan_mode="null"), indent=indent).replace("\x7f", "\\u007f")


def as_tidied_path(campaign: str) -> str:
    """What an id becomes if a proxy tidies the path that ends with it."""
    ending = "/" if re.search(r"/\.{0,2}$", campaign) else ""
    return posixpath.normpath(f"/campaigns/{campaign}").removeprefix("/campaigns/") + ending
