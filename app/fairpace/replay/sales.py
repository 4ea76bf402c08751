"""What a run of auctions sold, and when budgets ran out."""

from collections import defaultdict
from collections.abc import Mapping
from statistics import median

from pydantic import BaseModel, Field

from fairpace.engine.items import canonical_in
from fairpace.model.answers import DecisionData
from fairpace.model.canonical import CanonicalRequest, campaigns_by_entry
from fairpace.planning.hindsight.cells import Cells, Limit
from fairpace.replay.recording import Entry, Recording

RUN_OUT = 0.95  # of a limit. Not all of it, since what is left at the end is often too little for one more win


class Clicks(BaseModel):
    revenue: float = 0
    clicks: float = 0  # expected: each winner's rate, times the weight of its slot
    cost_per_click: float | None = None


class Sales(Clicks):
    """A budget is tight if it runs out when nothing paces it."""

    tight: Clicks  # the part of the sellers with tight budgets
    lasted: float | None  # the share of its day or period that the median tight budget lasted
    run_out_hour: float | None  # the same as a local hour, if budgets are daily
    lastings: list[float] = Field(exclude=True)  # those shares, of which `lasted` is the median


class Till:
    """Adds up a run's decisions."""

    def __init__(self, recording: Recording) -> None:
        self.ran_out: dict[Limit, float] = {}  # when
        self._cells, self._window = Cells(recording.pool), recording.window
        self._cells.advance(recording.window[0])  # an opening spend is of the period in which the log begins
        self._spent: defaultdict[int, float] = defaultdict(float)  # by limit
        self._sold: defaultdict[int | None, list[float]] = defaultdict(lambda: [0.0, 0.0])  # by cell: cost and clicks

    def add(self, entry: Entry, decision: DecisionData) -> None:
        request = canonical_in(entry.item)
        for winner in decision["winners"]:
            self.sell(entry.time, decision["sequence"], winner["campaign"], winner["cost"], _clicks_of(winner, request))

    def sell(self, time: float, sequence: int, campaign: str, cost: float, clicks: float) -> None:
        """`time` is 0 on a horizon of requests."""
        cells = self._cells
        cells.advance(time)
        cell = cells.of(campaign)
        self._sold[cell][0] += cost
        self._sold[cell][1] += clicks
        for number in () if cell is None else cells.limits_of[cell]:
            self._spent[number] += cost
            if self._spent[number] >= RUN_OUT * cells.limits[number].amount:
                self.ran_out.setdefault(cells.limits[number], time or sequence)

    def sales(self, tight: Mapping[Limit, float]) -> Sales:
        """`tight` is the `ran_out` of a run without pacing."""
        cells = self._cells
        of_tight = [
            sold
            for cell, sold in self._sold.items()
            if cell is not None and any(cells.limits[number] in tight for number in cells.limits_of[cell])
        ]
        daily = [limit for limit in tight if limit.period == "day"]
        lastings = sorted(map(self._lasting, daily or tight))
        lasted = median(lastings) if lastings else None
        return Sales(
            **dict(_sum_of(list(self._sold.values()))),
            tight=_sum_of(of_tight),
            lasted=lasted,
            run_out_hour=24 * lasted if daily and lasted is not None else None,
            lastings=lastings,
        )

    def _lasting(self, limit: Limit) -> float:
        start, end = limit.starts_at, limit.ends_at
        last_seen = min(end, self._window[1])  # nothing is known of how long it would have lasted after the log
        if limit.period != "day":
            start, end = max(start, self._window[0]), last_seen
        return (self.ran_out.get(limit, last_seen) - start) / (end - start) if start < end else 1


def _sum_of(sold: list[list[float]]) -> Clicks:
    revenue, clicks = sum(cost for cost, _ in sold), sum(clicks for _, clicks in sold)
    return Clicks(revenue=revenue, clicks=clicks, cost_per_click=revenue / clicks if clicks else None)


def _clicks_of(winner: DecisionData, request: CanonicalRequest) -> float:
    """Entries need have no ids, so of its campaign's, the one that won is known by its reward."""
    weight: float = (request.slots or [1.0])[winner["slot"]]
    entries = zip(campaigns_by_entry(request), request.bids or (), request.rates or (), strict=True)
    own = (
        (abs(bid * rate * weight - winner["reward"]), rate) for name, bid, rate in entries if name == winner["campaign"]
    )
    return min(own)[1] * weight
