"""Whether a log shows any choice. One of winners only, or of totals, does not, and would give a false verdict."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

from fairpace.model.calendars import DAY, HOUR
from fairpace.model.canonical import floor_of
from fairpace.replay.logs.hints import Body, Mark

_CANNOT_JUDGE = (
    "so no choice can be judged from it. Export a row for each campaign that each request was offered to, "
    "losers too, or record such a log with `fairpace serve --record`"
)
TOTALS = (
    "the table looks like totals, such as a campaign report. It shows at most one candidate for each request, "
    f"{_CANNOT_JUDGE}"
)

_LEAST_CONTESTED = 0.02  # of the requests. An export of winners may have a few ids twice
_FEWEST_DAYS = 3


class Choices:
    """Counts the requests in which a candidate had to lose."""

    def __init__(self) -> None:
        self._contested = self._uncontested = 0
        self._has_pages = self._has_unmarked = self._has_marked = self._has_one_below_floor = False
        self._campaigns: set[str] = set()  # of the uncontested requests, until there are two

    def add(self, body: Body, marks: list[Mark] | None) -> None:
        rewards, slots = _rewards(body), body["slots"] or 1
        room = max(slots if isinstance(slots, int) else len(slots), len(marks or ()))
        self._has_marked |= bool(marks)
        if len(rewards) > room:
            self._contested += 1
        elif rewards:
            self._uncontested += 1
            self._has_pages |= len(rewards) > 1
            self._has_unmarked |= len(marks or ()) < len(rewards)
            self._has_one_below_floor |= any(0 < reward < floor_of(body.get("floor"), -1) for reward in rewards)
            if len(self._campaigns) < 2:
                self._campaigns.update(_campaigns(body))

    def finding(self, is_totals: bool) -> tuple[str, bool]:
        """What to say, if anything, and whether that rules out a verdict."""
        if is_totals:
            return TOTALS, True
        if self._contested >= _LEAST_CONTESTED * (self._contested + self._uncontested):
            return "", False
        found = f"{'nearly ' * bool(self._contested)}each request has one candidate"
        found += " for each slot, or fewer" * self._has_pages
        has_losers = (self._has_unmarked and self._has_marked) or self._has_one_below_floor
        if has_losers or len(self._campaigns) < 2:
            return f"{found}, so this judges which requests to take, and no choice between campaigns", False
        return f"{found}, as in a log of winners only, {_CANNOT_JUDGE}", True


def is_one_a_day(rows: Iterable[tuple[float, str]]) -> bool:
    """Whether these times and campaigns are those of daily totals. A change of clocks moves a day by an hour."""
    rows = list(rows)
    times = sorted({time for time, _ in rows})
    is_daily = all((time - times[0]) % DAY in (0, HOUR, DAY - HOUR) for time in times)
    has_gaps = all(later - earlier >= DAY - HOUR for earlier, later in pairwise(times))
    return len(times) >= _FEWEST_DAYS and is_daily and has_gaps and len(set(rows)) == len(rows)


def _rewards(body: Body) -> Sequence[float]:
    if (rewards := body.get("rewards")) is not None:
        values = list(rewards.values() if isinstance(rewards, dict) else rewards)
        return [each for each in values if each is not None] if None in values else values
    if body.get("bids") is not None:
        return [each["bid"] * each.get("rate", 1) for each in body["bids"]]
    return [each["reward"] for each in body["options"]]


def _campaigns(body: Body) -> list[str]:
    if (rewards := body.get("rewards")) is not None:
        pairs = rewards.items() if isinstance(rewards, dict) else enumerate(rewards)
        return [str(name) for name, reward in pairs if reward is not None]
    if body.get("bids") is not None:
        return [each["campaign"] for each in body["bids"]]
    return [name for each in body["options"] for name in each.get("costs", ())]
