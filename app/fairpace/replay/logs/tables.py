"""Rows of a wide or long table to request bodies."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import chain, groupby, islice

from fairpace.model.pools import Pool
from fairpace.replay.logs.checks import checked
from fairpace.replay.logs.choice import TOTALS, is_one_a_day
from fairpace.replay.logs.columns import ROLES
from fairpace.replay.logs.hints import Body, Findings, Hints, Mark, Piece
from fairpace.replay.logs.ids import Ids
from fairpace.replay.logs.layout import find_layout, has_counts
from fairpace.replay.logs.marks import holds_names, names_in, not_a_place, place_in, unclear
from fairpace.replay.logs.rows import DataRows, without_units
from fairpace.replay.logs.times import Times
from fairpace.tables.delimited import Row
from fairpace.tables.names import Names, folded
from fairpace.tables.numbers import Numbers
from fairpace.tables.wording import at_line, listed, shown

REQUEST_AMOUNTS = ("floor", "reserve")

_SAMPLE_ROWS = 1_000
_ONLY_CAMPAIGN = "all"
_WIN_WITHOUT_REWARD = ("sponsorship", "guaranteed", "house")


class Table:
    def __init__(
        self, rows: Iterator[Row], pool: Pool | None, hints: Hints, presumed_decimal: str | None, findings: Findings
    ) -> None:
        rows = (row for row in rows if (row[1] and row[1][0].strip()) or "".join(row[1]).strip())
        sample, self._names = list(islice(rows, _SAMPLE_ROWS)), Names(pool.campaign_ids() if pool else None)
        if not sample:
            raise at_line(1, "the log is empty")
        layout, first = find_layout(sample, self._names, hints)
        self._layout, self._findings, roles, notes = layout, findings, layout.roles, findings.notes
        header_line, sample = sample[max(first - 1, 0)][0], without_units(sample[first:], layout, self._names, notes)
        self._data, self._ids = DataRows(layout, self._names), Ids()
        self._rows = self._data.of(chain(sample, rows))
        self._campaign = lru_cache(maxsize=50_000)(self._names.resolve)
        self._place = lru_cache(maxsize=1_000)(place_in)
        self._zeros_eligible = hints.zeros_eligible
        self._has_deals = pool is not None and any(each.deal in _WIN_WITHOUT_REWARD for each in pool.campaigns)
        whole = [cells for _, cells in sample if len(cells) >= layout.width]
        numbers = (cells[column] for cells in whole for column in layout.number_columns())
        self._numbers = Numbers(hints.decimal, numbers, presumed_decimal)
        self._times = Times(hints.date_order, map(self._time_in, whole), pool, notes) if "time" in roles else None
        self._request_amounts = [(role, roles[role]) for role in REQUEST_AMOUNTS if role in roles]
        self._won_has_names = "won" in roles and (
            bool(layout.campaigns) or holds_names(cells[roles["won"]] for cells in whole)
        )
        findings.is_totals = "request" not in roles and has_counts(layout.header or [], whole)
        self._check(pool, header_line)
        notes += self._notes(hints)

    def __iter__(self) -> Iterator[Piece]:
        pieces = self._wide() if self._layout.campaigns else self._long()
        # A fault in a whole column shows at once. Any other does when its request is recorded.
        first = list(map(checked, islice(pieces, _SAMPLE_ROWS)))
        self._findings.is_totals |= "request" not in self._layout.roles and _is_daily(first)
        yield from chain(first, pieces)
        self._findings.notes += self._data.notes + self._ids.notes

    def _check(self, pool: Pool | None, line: int) -> None:
        layout = self._layout
        among = f" among {listed(layout.header)}" if layout.header else ""
        if pool and pool.horizon.dated and "time" not in layout.roles:
            cause = f"the pool runs between dates, so the log needs a time column{among}; pass --column time=NAME"
        elif pool and not layout.campaigns and "campaign" not in layout.roles and len(pool.campaigns) != 1:
            cause = f"no column{among} is the campaign, and the pool has several; pass --column campaign=NAME"
        else:
            return
        raise at_line(line, f"{cause}. But {TOTALS}" if self._findings.is_totals else cause)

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

    def _wide(self) -> Iterator[Piece]:
        columns, read = self._layout.campaigns.items(), self._numbers.read
        for row in self._rows:
            line, cells = row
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
            yield Piece(line, body, None, self._named_winners([row]) if self._won_has_names else None)

    def _long(self) -> Iterator[Piece]:
        roles = self._layout.roles
        column, read_candidates = roles.get("request"), self._bids if "bid" in roles else self._rewards
        for key, rows in groupby(self._rows, lambda row: row[0] if column is None else row[1][column]):
            group = list(islice(rows, _SAMPLE_ROWS + 1))
            line = group[0][0]
            request = self._ids.read(line, key.strip()) if isinstance(key, str) else None
            if request == "" or len(group) > _SAMPLE_ROWS:
                raise at_line(line, f"request {shown(request)} has over 1,000 rows" if request else "has no request id")
            body, candidates = read_candidates(group)
            for row in group if self._request_amounts else ():
                self._add_request_amounts(body, *row)
            body["at"] = self._first_time(group)
            yield Piece(line, body, request, self._marks(group, candidates) if "won" in roles else None)

    def _rewards(self, group: list[Row]) -> tuple[Body, Sequence[str | int]]:
        """With the candidate on each row."""
        roles, read, campaigns = self._layout.roles, self._numbers.read, self._campaigns_in(group)
        reward_column, cost_column = roles["reward"], roles.get("cost")
        rewards: dict[str, float | None] = {}
        costs: dict[str, float | None] = {}
        for campaign, (line, cells) in zip(campaigns, group, strict=True):
            try:
                reward = read(cells[reward_column])
                if campaign in rewards:
                    raise ValueError(twice(campaign))
                if campaign:
                    rewards[campaign] = reward
                    if cost_column is not None:
                        costs[campaign] = read(cells[cost_column])
                elif reward is not None:
                    raise ValueError("has a reward but no campaign")
            except ValueError as error:
                raise at_line(line, error) from None
        return {"rewards": rewards, "costs": None if cost_column is None else costs}, campaigns

    def _bids(self, group: list[Row]) -> tuple[Body, Sequence[str | int]]:
        """With the candidate on each row: the index of its bid, or its campaign if it has none."""
        bids: list[Body] = []
        candidates: list[str | int] = []
        for campaign, (line, cells) in zip(self._campaigns_in(group), group, strict=True):
            try:
                bid = self._bid(campaign, cells)
            except ValueError as error:
                raise at_line(line, error) from None
            candidates.append(len(bids) if bid else campaign)
            bids += [bid] if bid else []
        return {"bids": bids}, candidates

    def _campaigns_in(self, group: list[Row]) -> list[str]:
        column, campaigns = self._layout.roles.get("campaign"), []
        if column is None:
            return [(*self._names.campaigns[:1], _ONLY_CAMPAIGN)[0]] * len(group)
        for line, cells in group:
            try:
                campaigns.append(self._campaign(cells[column]))
            except ValueError as error:
                raise at_line(line, error) from None
        return campaigns

    def _bid(self, campaign: str, cells: list[str]) -> Body | None:
        roles = self._layout.roles
        if (bid := self._numbers.read(cells[roles["bid"]])) is None:
            return None
        rate = self._numbers.read(cells[roles["rate"]]) if "rate" in roles else 1.0
        if not campaign or rate is None:
            raise ValueError(f"has a bid but no {'rate' if campaign else 'campaign'}")
        if bid < 0:
            raise ValueError(f"has a negative bid, {bid:g}")
        if not 0 <= rate <= 1:
            raise ValueError(f"has a rate of {rate:g}, which must be from 0 to 1; write a percentage as 4% or 0.04")
        return {"campaign": campaign, "bid": bid, "rate": rate}

    def _marks(self, group: list[Row], candidates: Sequence[str | int]) -> list[Mark]:
        if self._won_has_names:
            return self._named_winners(group)
        column = self._layout.roles["won"]
        marks: list[Mark] = []
        for (_, cells), candidate in zip(group, candidates, strict=True):
            place = self._place(cells[column])
            if place is None:
                marks.append(not_a_place(cells[column]))
            elif place and candidate != "":
                marks.append(self._priced(place, candidate, cells))
        return marks

    def _named_winners(self, group: list[Row]) -> list[Mark]:
        """A long table may name them on one row of the request, or on all."""
        column, campaigns = self._layout.roles["won"], self._campaigns_in(group)
        try:
            pages = {tuple(names_in(cells[column], self._names)) for _, cells in group} - {()}
        except ValueError as error:
            return [unclear(str(error))]
        own_rows = {campaign: cells for campaign, (_, cells) in zip(campaigns, group, strict=True)}
        named = [(place, name) for page in sorted(pages) for place, name in enumerate(page, 1)]
        return [self._priced(place, name, own_rows.get(name)) for place, name in named]

    def _priced(self, place: int, candidate: str | int, cells: list[str] | None) -> Mark:
        column = self._layout.roles.get("pays")
        try:
            return place, candidate, None if column is None or cells is None else self._numbers.read(cells[column])
        except ValueError as error:
            return unclear(str(error))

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

    def _first_time(self, group: list[Row]) -> float | None:
        if self._times is None:
            return None
        column, (line, first) = self._layout.roles["time"], group[0]
        if "date" not in self._layout.roles and first[column].strip() and len({row[1][column] for row in group}) == 1:
            return self._times.read(line, first[column])
        return min((time for row in group if (time := self._time(*row, len(group) > 1))), default=None)

    def _time(self, line: int, cells: list[str], may_be_empty: bool = False) -> float | None:
        if self._times is None or (may_be_empty and not self._time_in(cells)):
            return None
        return self._times.read(line, self._time_in(cells))


def _is_daily(pieces: list[Piece]) -> bool:
    candidates = ((piece.body["at"], name) for piece in pieces for name in piece.body.get("rewards", ()))
    return all(piece.body["at"] for piece in pieces) and is_one_a_day(candidates)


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
