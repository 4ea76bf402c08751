"""Rows of a wide or long table to request bodies."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import chain, groupby, islice

from fairpace.model.pools import Pool
from fairpace.replay.logs.columns import ROLES
from fairpace.replay.logs.hints import Body, Hints, Piece
from fairpace.replay.logs.layout import find_layout
from fairpace.replay.logs.times import Times
from fairpace.tables.delimited import Row
from fairpace.tables.names import Names, folded
from fairpace.tables.numbers import Numbers
from fairpace.tables.wording import at_line, listed, shown

REQUEST_AMOUNTS = ("floor", "reserve")

_SAMPLE_ROWS = 1_000
_SUMMARY_LABELS = {"total", "totals", "grand total", "subtotal", "sum", "average"}
_ONLY_CAMPAIGN = "all"
_WIN_WITHOUT_REWARD = ("sponsorship", "guaranteed", "house")


class Table:
    def __init__(
        self, rows: Iterator[Row], pool: Pool | None, hints: Hints, presumed_decimal: str | None, notes: list[str]
    ) -> None:
        rows = (row for row in rows if "".join(row[1]).strip())
        sample, self._names = list(islice(rows, _SAMPLE_ROWS)), Names(pool.campaign_ids() if pool else None)
        if not sample:
            raise at_line(1, "the log is empty")
        self._layout, first = find_layout(sample, self._names, hints)
        self._rows = chain(sample[first:], rows)
        self._campaign = lru_cache(maxsize=50_000)(self._names.resolve)
        self._zeros_eligible = hints.zeros_eligible
        self._has_deals = pool is not None and any(each.deal in _WIN_WITHOUT_REWARD for each in pool.campaigns)
        roles, whole = self._layout.roles, [cells for _, cells in sample[first:] if len(cells) >= self._layout.width]
        numbers = (cells[column] for cells in whole for column in self._layout.number_columns())
        self._numbers = Numbers(hints.decimal, numbers, presumed_decimal)
        self._times = Times(hints.date_order, map(self._time_in, whole), pool, notes) if "time" in roles else None
        self._request_amounts = [(role, roles[role]) for role in REQUEST_AMOUNTS if role in roles]
        self._check(pool, sample[max(first - 1, 0)][0])
        notes += self._notes(hints)

    def __iter__(self) -> Iterator[Piece]:
        return self._wide() if self._layout.campaigns else self._long()

    def _check(self, pool: Pool | None, line: int) -> None:
        layout = self._layout
        among = f" among {listed(layout.header)}" if layout.header else ""
        if pool and pool.horizon.dated and "time" not in layout.roles:
            raise at_line(
                line, f"the pool runs between dates, so the log needs a time column{among}; pass --column time=NAME"
            )
        if pool and not layout.campaigns and "campaign" not in layout.roles and len(pool.campaigns) != 1:
            raise at_line(
                line, f"no column{among} is the campaign, and the pool has several; pass --column campaign=NAME"
            )

    def _notes(self, hints: Hints) -> list[str]:
        layout, header = self._layout, self._layout.header or []
        guessed = [
            f"{shown(header[column])} as the {role}{', unscaled' if role == 'reward' else ''}"
            for role, column in layout.roles.items()
            if header and role in ROLES and role not in hints.columns and folded(header[column]) != role
        ]
        notes = [f"read {'; '.join(guessed)}. --column chooses otherwise"] if guessed else []
        if layout.campaigns and not self._names.has_pool:
            notes.append("each column was taken for a campaign's rewards; if a row is one candidate, pass --column")
        if layout.campaigns and self._has_deals and not hints.zeros_eligible:
            notes.append("a reward of 0 was read as not eligible; if that is what a deal pays, pass --zeros-eligible")
        if not layout.campaigns:
            absent = {"request": "each row is a request", "campaign": "all rows are one campaign"}
            notes += [
                f"there is no {role} column, so {meaning}; --column {role}=NAME names one"
                for role, meaning in absent.items()
                if role not in layout.roles
            ]
        missing = [each for each in self._names.campaigns if layout.campaigns and each not in layout.campaigns]
        lists = {"columns not read": layout.unread(), "campaigns without a column": missing}
        return notes + [f"{what}: {listed(items)}" for what, items in lists.items() if items]

    def _data(self) -> Iterator[Row]:
        width, header, request = self._layout.width, self._layout.header, self._layout.roles.get("request")
        for line, cells in self._rows:
            if cells == header and not cells[0].strip().isdigit():  # repeated where files were joined
                continue
            if len(cells) != width and (len(cells) < width or "".join(cells[width:]).strip()):
                if cells[0].startswith("#"):
                    continue
                raise at_line(line, f"has {len(cells)} columns, not {width}")
            if {cells[0].strip().lower(), cells[request or 0].strip().lower()} & _SUMMARY_LABELS:
                raise at_line(line, "is a summary, not a request; remove it")
            yield line, cells

    def _wide(self) -> Iterator[Piece]:
        columns, read = self._layout.campaigns.items(), self._numbers.read
        for line, cells in self._data():
            rewards = {}
            for campaign, index in columns:
                try:
                    reward = read(cells[index])
                except ValueError as error:
                    raise at_line(line, f"column {index + 1} ({campaign}): {error}") from None
                if reward or (reward == 0 and self._zeros_eligible):
                    rewards[campaign] = reward
            body: Body = {"rewards": rewards, "at": self._time(line, cells)}
            self._add_request_amounts(body, line, cells)
            yield Piece(line, body)

    def _long(self) -> Iterator[Piece]:
        column = self._layout.roles.get("request")
        add_candidate = self._add_bid if "bid" in self._layout.roles else self._add_reward
        for request, rows in groupby(self._data(), lambda row: row[0] if column is None else row[1][column].strip()):
            group = list(islice(rows, _SAMPLE_ROWS + 1))
            body = self._empty_body()
            if request == "" or len(group) > _SAMPLE_ROWS:
                raise at_line(
                    group[0][0], f"request {shown(str(request))} {'has over 1,000 rows' if request else 'is empty'}"
                )
            for line, cells in group:
                try:
                    add_candidate(body, cells)
                except ValueError as error:
                    raise at_line(line, error) from None
                self._add_request_amounts(body, line, cells)
            body["at"] = min((time for row in group if (time := self._time(*row, len(group) > 1))), default=None)
            yield Piece(group[0][0], body, None if column is None else str(request))

    def _empty_body(self) -> Body:
        roles = self._layout.roles
        return {"bids": []} if "bid" in roles else {"rewards": {}, "costs": {} if "cost" in roles else None}

    def _campaign_in(self, cells: list[str]) -> str:
        if "campaign" in self._layout.roles:
            return self._campaign(cells[self._layout.roles["campaign"]])
        return (*self._names.campaigns[:1], _ONLY_CAMPAIGN)[0]

    def _add_reward(self, body: Body, cells: list[str]) -> None:
        roles, campaign = self._layout.roles, self._campaign_in(cells)
        reward = self._numbers.read(cells[roles["reward"]])
        if not campaign and reward is not None:
            raise ValueError("has a reward but no campaign")
        if campaign in body["rewards"]:
            raise ValueError(twice(campaign))
        if campaign:
            body["rewards"][campaign] = reward
            if "cost" in roles:
                body["costs"][campaign] = self._numbers.read(cells[roles["cost"]])

    def _add_bid(self, body: Body, cells: list[str]) -> None:
        roles, campaign = self._layout.roles, self._campaign_in(cells)
        if (bid := self._numbers.read(cells[roles["bid"]])) is None:
            return
        rate = self._numbers.read(cells[roles["rate"]]) if "rate" in roles else 1.0
        if not campaign or rate is None:
            raise ValueError(f"has a bid but no {'rate' if campaign else 'campaign'}")
        if bid < 0:
            raise ValueError(f"has a negative bid, {bid:g}")
        if not 0 <= rate <= 1:
            raise ValueError(f"has a rate of {rate:g}, which must be from 0 to 1; write a percentage as 4% or 0.04")
        body["bids"].append({"campaign": campaign, "bid": bid, "rate": rate})

    def _add_request_amounts(self, body: Body, line: int, cells: list[str]) -> None:
        for role, column in self._request_amounts:
            try:
                amount = self._numbers.read(cells[column])
            except ValueError as error:
                raise at_line(line, f"column {column + 1} ({role}): {error}") from None
            set_once(body, line, role, amount)

    def _time_in(self, cells: list[str]) -> str:
        roles = self._layout.roles
        day = cells[roles["date"]].strip() if "date" in roles else ""
        time = cells[roles["time"]].strip()
        return (
            f"{day.removesuffix(' 00:00:00')} {time}"
            if day and (":" in time[:3] or len(time) <= len("093000"))
            else time
        )

    def _time(self, line: int, cells: list[str], may_be_empty: bool = False) -> float | None:
        if self._times is None or (may_be_empty and not self._time_in(cells)):
            return None
        return self._times.read(line, self._time_in(cells))


def set_once(body: Body, line: int, role: str, amount: float | None) -> None:
    """For the `REQUEST_AMOUNTS`, which any of a request's rows may give."""
    if amount is not None and body.setdefault(role, amount) != amount:
        raise at_line(
            line,
            f"has a {role} of {amount:.12g}, but another row of its request has {body[role]:.12g}. A request has "
            f"one {role}: give it on one row or the same on all, or pass --column {role}= to ignore the column",
        )


def twice(campaign: str) -> str:
    return f"campaign {shown(campaign)} is in this request twice; if a column was mistaken, pass --column"
