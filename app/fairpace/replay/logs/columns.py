"""Which column of a header holds what."""

import re
from collections.abc import Callable, Mapping, Sequence

from fairpace.tables.names import folded
from fairpace.tables.wording import listed, shown

# By role, its usual names, without case or punctuation. The first that is there is taken.
_NAMES = {
    "request": "request requestid impressionid impression impid auctionid bidid reqid id",
    "campaign": "campaign campaignid lineitemid lineitem advertiserid advertiser adgroupid adid itemid sellerid",
    "reward": "reward rewards",
    "cost": "cost costs",
    "floor": "floor floorprice pricefloor bidfloor floorcpm floorecpm exchangebid exchangeprice exchangecpm",
    "time": "timestamp datetime eventtime requesttime ts time at date",
    "won": "won iswon haswon iswinner winner winners win iswin served isserved wasserved",
}
# A table with a bid and a rate, and no reward, is a log of bids. An item there is one of a seller's entries.
_NAMES_WITH_BIDS = {
    "bid": "bid cpcbid bidcpc maxcpc maxbid bidprice bidamount",
    "rate": "rate pctr predictedctr ctr clickrate eventrate pcvr",
    "request": f"searchid search queryid {_NAMES['request']}",
    "campaign": "campaign campaignid sellerid seller vendorid vendor merchantid merchant shopid lineitemid lineitem "
    "advertiserid advertiser adgroupid adid itemid",
    "reserve": "reserve reserveprice mincpc",
    "floor": _NAMES["floor"],
    "time": _NAMES["time"],
    "won": _NAMES["won"],
    "pays": "pays paid pricepaid cpcpaid paidcpc clearingprice",
}
# These mean different things, so with two of them the choice is the caller's.
_OTHER_REWARDS = ("ecpm", "cpm", "rpm", "bid", "bidprice", "bidvalue", "revenue", "value", "score", "pctr", "click")
_COUNTS = {"impressions", "imps", "impr", "clicks", "views", "conversions", "requests", "adrequests", "wins"}
ROLES = tuple(_NAMES | _NAMES_WITH_BIDS)
_USUAL_NAMES = {*_OTHER_REWARDS, *" ".join([*_NAMES.values(), *_NAMES_WITH_BIDS.values()]).split()}


def find_roles(
    header: Sequence[str], given: Mapping[str, str], matches: Callable[[int], int] = lambda column: 0
) -> dict[str, int]:
    """Columns by role. `matches` counts a column's cells that name a campaign of the pool.

    A `date` is a column that goes before the time of day in `time`.
    """
    words, roles = list(map(_word, header)), given_roles(header, given)
    names_by_role = _NAMES_WITH_BIDS if _has_bids(words, given) else _NAMES
    if misplaced := sorted(roles.keys() - names_by_role.keys()):
        kind = "bids" if "bid" in names_by_role else "rewards"
        raise ValueError(f"--column {misplaced[0]} does not go with a log of {kind}; see also --column bid=NAME")
    for role in (each for each in names_by_role if each not in given):
        free = [(word, column) for column, word in enumerate(words) if column not in roles.values()]
        found = [column for name in names_by_role[role].split() for word, column in free if word == name]
        rivals = [column for column in found if words[column] == words[found[0]]]
        if role == "reward" and not found:
            found = rivals = [column for word, column in free if word in _OTHER_REWARDS]
        if len(rivals) > 1:
            names = [header[column] for column in rivals]
            raise ValueError(f"the columns {listed(names)} could each be the {role}; pass --column {role}=NAME")
        if found:
            roles[role] = max(found, key=matches) if role == "campaign" else found[0]
    if "time" in roles and words[roles["time"]] == "time" and "date" in words:
        roles["date"] = words.index("date")
    return roles


def _has_bids(words: Sequence[str], given: Mapping[str, str]) -> bool:
    def has(role: str, names: Mapping[str, str]) -> bool:
        return bool(given[role]) if role in given else any(name in words for name in names[role].split())

    if given.get("bid"):
        return True
    return has("bid", _NAMES_WITH_BIDS) and has("rate", _NAMES_WITH_BIDS) and not has("reward", _NAMES)


def given_roles(header: Sequence[str], given: Mapping[str, str]) -> dict[str, int]:
    """What --column says. An empty name means that there is no such column."""
    roles, names = {}, list(map(folded, header))
    for role, name in given.items():
        if folded(name) in names and name:
            roles[role] = names.index(folded(name))
        elif name.isdecimal() and 1 <= int(name) <= len(header):
            roles[role] = int(name) - 1
        elif name:
            raise ValueError(f"--column {role}: there is no column {shown(name)} among {listed(header)}")
    return roles


def is_usual_name(cell: str) -> bool:
    return _word(cell) in _USUAL_NAMES


def is_count(cell: str) -> bool:
    """Whether a column of this name adds up many requests."""
    return _word(cell).removeprefix("total").removeprefix("adserver") in _COUNTS


def _word(cell: str) -> str:
    return re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", folded(cell))
