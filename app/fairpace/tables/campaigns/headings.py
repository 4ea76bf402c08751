"""Which column of a table holds which of a campaign's fields."""

import re
from collections.abc import Mapping, Sequence

from fairpace.model.campaigns import Campaign
from fairpace.tables.names import folded
from fairpace.tables.wording import listed, shown

LABEL = "labels."
# Not fields themselves. A status can pause a campaign. The others are a budget together with its period.
STATUS = "status"
RENEWING = {"daily_budget": "day", "weekly_budget": "week", "monthly_budget": "month"}
FIELDS = ("id", *(name for name in Campaign.model_fields if name not in ("id", "labels")), STATUS, *RENEWING)

# Besides its own name, without case or punctuation. Two of these in one table could each be meant, so that is refused.
_USUAL = {
    "name": "lineitemname campaignname sellername title bezeichnung nom nombre",
    "budget": "totalbudget lifetimebudget goal impressiongoal goalunits quantity bookedimpressions gesamtbudget",
    "deal": "dealtype type lineitemtype campaigntype",
    "share": "shareofvoice sov",
    "starts_at": "start startdate starttime startdatetime startat starts flightstart from begin beginn startdatum",
    "ends_at": "end enddate endtime enddatetime endat ends flightend to until ende enddatum",
    "timezone": "zone tz zeitzone",
    "daily_cap": "dailylimit daycap dailyspendcap dailyspendlimit tageslimit",
    "paused": "ispaused",
    "pacing": "deliveryrate deliveryratetype",
    "shared_budget": "sharedbudgetid",
    "period": "budgetperiod renews",
    "billing": "billingtype costtype",
    "exclusion": "exclusions competitiveexclusion competitiveexclusions",
    "whole_page": "roadblock",
    "unit": "budgetunit currency währung einheit",
    STATUS: "state",
    "daily_budget": "budgetperday tagesbudget",
}
# The first that is there is the id. The last three hold names if another column holds ids.
_IDS = ("lineitemid", "id", "campaignid", "sellerid", "lineitem", "campaign", "seller")
_NAMES_OR_IDS = _IDS[-3:]
_USUAL_LABELS = ("advertiser", "agency", "brand", "order", "salesperson", "category")
_AS_LABEL = re.compile(r"\s*labels?\s*[.:]\s*(.*\S)\s*", re.IGNORECASE)
_BY_WORD = {word: name for name in FIELDS[1:] for word in [name.replace("_", ""), *_USUAL.get(name, "").split()]}


def is_field(name: str) -> bool:
    return name in FIELDS or (name.startswith(LABEL) and name != LABEL)


def count_known(cells: Sequence[str], given: Mapping[str, str]) -> int:
    """How many of these cells are headings."""
    named = {folded(heading) for heading in given.values() if heading}
    return sum(bool(_field_of(cell)) or word_of(cell) in _IDS or folded(cell) in named for cell in cells)


def find_columns(header: Sequence[str], given: Mapping[str, str]) -> dict[str, int]:
    """By field, in the table's order."""
    columns = {name: _column_named(header, name, heading) for name, heading in given.items() if heading}
    free = {column: cell for column, cell in enumerate(header) if column not in columns.values()}
    if "id" not in columns:
        columns["id"] = _first_of(_IDS, free, "id")
        if columns["id"] < 0:
            raise ValueError(f"none of {listed(list(filter(None, header)))} is an id; pass --column id=HEADING")
        del free[columns["id"]]
    for column, cell in free.items():
        if (name := _field_of(cell)) and name not in given and columns.setdefault(name, column) != column:
            raise _two_columns([header[columns[name]], cell], name)
    if "name" not in columns.keys() | given.keys() and (column := _first_of(_NAMES_OR_IDS, free, "name")) >= 0:
        columns["name"] = column
    return dict(sorted(_with_one_budget(header, columns).items(), key=lambda item: item[1]))


def word_of(cell: str) -> str:
    return re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", folded(cell))


def _field_of(heading: str) -> str | None:
    if label := _AS_LABEL.fullmatch(heading):
        return LABEL + label[1]
    word = word_of(heading)
    if word.removesuffix("name") in _USUAL_LABELS:
        return LABEL + word.removesuffix("name")
    return _BY_WORD.get(word)


def _first_of(words: Sequence[str], free: Mapping[int, str], name: str) -> int:
    """-1 if there is none."""
    for word in words:
        found = [column for column, cell in free.items() if word_of(cell) == word]
        if len(found) > 1:
            raise _two_columns([free[column] for column in found], name)
        if found:
            return found[0]
    return -1


def _column_named(header: Sequence[str], name: str, heading: str) -> int:
    found = [column for column, cell in enumerate(header) if folded(cell) == folded(heading)]
    if len(found) > 1:
        raise ValueError(f"--column {name}: two columns are headed {shown(heading)}; give one's number")
    if found:
        return found[0]
    if heading.isdecimal() and 1 <= int(heading) <= len(header):
        return int(heading) - 1
    raise ValueError(f"--column {name}: there is no column {shown(heading)} among {listed(header)}")


def _with_one_budget(header: Sequence[str], columns: dict[str, int]) -> dict[str, int]:
    """Beside another budget, a daily one is a cap."""
    budgets = [name for name in ("budget", *RENEWING) if name in columns]
    if "daily_budget" in budgets and len(budgets) > 1 and "daily_cap" not in columns:
        columns["daily_cap"] = columns.pop("daily_budget")
        budgets.remove("daily_budget")
    if len(budgets) > 1:
        raise _two_columns([header[columns[name]] for name in budgets], "budget")
    if "period" in columns and budgets and budgets[0] in RENEWING:
        raise _two_columns([header[columns[name]] for name in (budgets[0], "period")], "period")
    return columns


def _two_columns(headings: Sequence[str], name: str) -> ValueError:
    return ValueError(f"the columns {listed(headings)} could each be the {name}; pass --column {name}=HEADING")
