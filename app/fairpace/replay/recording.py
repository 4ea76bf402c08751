"""A log, read and checked once, and kept on disk in the engine's own form for any number of runs."""

import pickle
import tempfile
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple, Self

from fairpace.engine.items import offer_item
from fairpace.model.errors import FieldError, InvalidError
from fairpace.model.offers import to_offer
from fairpace.model.pools import Pool
from fairpace.model.requests import Request, Roster
from fairpace.model.states import PoolState
from fairpace.replay.hindsight.actions import Actions
from fairpace.replay.hindsight.objective import Objective
from fairpace.replay.hindsight.periods import objective_over_periods
from fairpace.replay.logs.hints import at_line, shown

_PAGE = 2_048


class Entry(NamedTuple):
    line: int
    request_id: str | None
    has_options: bool
    item: bytes
    time: float  # on the pool's clock; 0 on a horizon of requests


def for_replay(pool: Pool) -> Pool:
    """A replay takes its time from the log, keeps every campaign, and has no charges to wait for."""
    campaigns = [each.model_copy(update={"billing": "decision"}) for each in pool.campaigns]
    clock = "request" if pool.horizon.dated else "store"
    return pool.model_copy(update={"clock": clock, "campaigns": campaigns, "keep_ended_days": None})


class Recording:
    def __init__(self, pool: Pool, requests: Iterable[tuple[int, Request]]) -> None:
        self.pool = for_replay(pool)
        self.actions = Actions(self.pool)
        self.count = self.outside_flights = 0
        self._oddities: Counter[str] = Counter()
        self._oddities["campaigns that are billed by event were billed their expected costs"] = sum(
            each.billing == "event" for each in pool.campaigns
        )
        self.renews = any(each.period for each in pool.campaigns)
        self._times = array("d")  # of its requests, if it `renews`
        self._pages = 0
        self._spool = tempfile.TemporaryFile()  # noqa: SIM115 - closed in __exit__
        try:
            self._record(requests)
        except BaseException:
            self._spool.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._spool.close()

    def __iter__(self) -> Iterator[Entry]:
        self._spool.seek(0)
        for _ in range(self._pages):
            yield from map(Entry._make, pickle.load(self._spool))

    @property
    def notes(self) -> list[str]:
        oddities = {**self._oddities, "requests lie outside every flight": self.outside_flights}
        notes = [f"{count:,} {what}" for what, count in oddities.items() if count]
        if self.actions.unknown:
            notes.append(f"not in the pool, so ignored: {', '.join(map(shown, sorted(self.actions.unknown)[:10]))}")
        forecast = self.pool.horizon.requests
        if forecast and not self.pool.horizon.dated and abs(self.count - forecast) > forecast / 100:
            notes.append(f"the log has {self.count:,} requests, but the pool paces its budgets over {forecast:,}")
        return notes

    def objective(self, state: PoolState, pool: Pool | None = None) -> Objective:
        """For a run that ended in `state`. `pool` may differ from the recording's in weight."""
        if self.renews:
            return objective_over_periods(pool or self.pool, state, self._times)
        return Objective.of(pool or self.pool, state)

    def _record(self, requests: Iterable[tuple[int, Request]]) -> None:
        roster, (first, last), latest = Roster.of(self.pool), self.pool.span(), 0.0
        bodies_by_id: dict[int, int] = {}
        page: list[tuple[object, ...]] = []
        for line, request in requests:
            if request.dry_run:
                self._oddities["dry runs were skipped"] += 1
                continue
            if request.at is not None and not roster.takes_time:
                request.at = None
            try:
                offer = to_offer(request, roster)
            except FieldError as error:
                cause = (
                    "required, since the pool runs between dates" if error.field == "at" and not request.at else error
                )
                raise at_line(line, f"{error.field}: {cause}") from None
            item = offer_item(offer).packed
            if request.request_id is not None and self._is_retry(line, bodies_by_id, request.request_id, item):
                continue
            if offer.at is not None:
                self._oddities["requests came before an earlier line's time, and were given that time"] += (
                    offer.at < latest
                )
                self.outside_flights += not first <= offer.at < last
                latest = max(latest, offer.at)
            self.actions.add(offer)
            self.count += 1
            if self.renews:
                self._times.append(latest)
            page.append((line, request.request_id, offer.options is not None, item, latest))
            if len(page) == _PAGE:
                self._write(page)
        self._write(page)
        self.actions.finish()
        if not self.count:
            raise InvalidError("the log holds no request", code="invalid_log")

    def _is_retry(self, line: int, bodies_by_id: dict[int, int], request_id: str, item: bytes) -> bool:
        earlier = bodies_by_id.get(hash(request_id))
        if earlier not in (None, hash(item)):
            raise at_line(line, f"request_id {shown(request_id)} came earlier with a different request")
        bodies_by_id[hash(request_id)] = hash(item)
        self._oddities["retries were skipped"] += earlier is not None
        return earlier is not None

    def _write(self, page: list[tuple[object, ...]]) -> None:
        pickle.dump(page, self._spool)
        self._pages += 1
        page.clear()
