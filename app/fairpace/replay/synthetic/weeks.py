"""Weeks on the clock: audiences with their own hours and weekends, and flights that overlap."""

import json
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import IO, Any, NamedTuple

import numpy as np

from fairpace.model.calendars import DAY, HOUR
from fairpace.model.pools import Pool
from fairpace.model.validation import parse
from fairpace.planning.hindsight.pages import Floats
from fairpace.replay.synthetic.markets import Market

Offered = tuple[float, dict[str, float]]  # a request's time and rewards

MONDAY = datetime(2027, 3, 1, tzinfo=UTC).timestamp()

_SHORTEST_FLIGHT, _LONGEST_FLIGHT = 4, 14
_BUSYNESS = 0.1  # the spread of one audience's traffic from day to day
_WORTH_BY_HOUR = 0.25  # rewards are this much higher in an audience's afternoon, and lower in its night


class Flight(NamedTuple):
    id: str
    advertiser: int  # a campaign of the market
    first_day: int
    end_day: int
    budget: int


class Weeks:
    """Each campaign of the market books one flight after another. Requests name a flight only while it runs."""

    def __init__(self, market: Market, requests: int, days: int, seed: int) -> None:
        self._market, self._requests, self._days, self._seed = market, requests, days, seed
        random = np.random.default_rng([seed, 2])
        self.flights = [flight for advertiser in range(len(market.rho)) for flight in self._book(advertiser, random)]

    def pool(self, **settings: Any) -> Pool:
        campaigns = [
            {"id": each.id, "budget": each.budget} | _dates(each.first_day, each.end_day) for each in self.flights
        ]
        return parse(Pool, {"horizon": _dates(0, self._days), "campaigns": campaigns} | settings)

    def __iter__(self) -> Iterator[Offered]:
        random = np.random.default_rng(self._seed)
        volumes, worths = zip(*(self._rhythm(random) for _ in self._market.audiences), strict=True)
        expected = np.array([each.share for each in self._market.audiences])[:, None] * volumes
        counts = random.multinomial(self._requests, expected.ravel() / expected.sum()).reshape(expected.shape)
        for hour in range(24 * self._days):
            running = [each for each in self.flights if each.first_day <= hour // 24 < each.end_day]
            parts = [
                self._market._replace(audiences=[audience]).draw(count, random) * worth[hour]
                for audience, count, worth in zip(self._market.audiences, counts[:, hour], worths, strict=True)
                if count
            ]
            rows = random.permutation(np.concatenate(parts)).tolist() if parts else []
            times = np.sort(MONDAY + (hour + random.random(len(rows))) * HOUR).tolist()
            for time, row in zip(times, rows, strict=True):
                rewards = {each.id: float(f"{row[each.advertiser]:.6g}") for each in running if row[each.advertiser]}
                yield time // 0.001 / 1000, rewards

    def write_log(self, file: IO[bytes], delimiter: str | None) -> None:
        """As a wide table, or without a `delimiter` as JSON Lines."""
        names = [each.id for each in self.flights]
        if delimiter:
            file.write(f"{delimiter.join(['time', *names])}\n".encode())
        for time, rewards in self:
            at = datetime.fromtimestamp(time, UTC).isoformat(timespec="milliseconds")
            if delimiter:
                line = delimiter.join([at, *(f"{rewards.get(name, 0):g}" for name in names)])
            else:
                line = json.dumps({"at": at, "rewards": rewards})
            file.write(f"{line}\n".encode())

    def _book(self, advertiser: int, random: np.random.Generator) -> Iterator[Flight]:
        day, number = int(random.integers(min(3, self._days))), 1
        while number == 1 or day + _SHORTEST_FLIGHT <= self._days:
            end = min(day + int(random.integers(_SHORTEST_FLIGHT, _LONGEST_FLIGHT + 1)), self._days)
            budget = self._market.rho[advertiser] * self._requests * (end - day) / self._days * random.lognormal(0, 0.3)
            yield Flight(f"{self._market.campaigns[advertiser]}-{number}", advertiser, day, end, max(round(budget), 1))
            day, number = end + int(random.integers(3)), number + 1

    def _rhythm(self, random: np.random.Generator) -> tuple[Floats, Floats]:
        """An audience's traffic in each hour, with a mean of 1, and the factor on its rewards."""
        hours = np.arange(24 * self._days)
        local, days = hours + random.choice([0, 0, 0, 2, -6, 7]), hours // 24

        def bump(peak: float, sharpness: float) -> Floats:
            return np.asarray(np.exp(sharpness * (np.cos(2 * np.pi * (local - peak) / 24) - 1)))

        at_work = random.random()  # office audiences peak at noon and thin out at weekends; others peak at night
        volume = 0.1 + at_work * bump(12, 2.5) + (1 - at_work) * bump(21, 2)
        volume *= np.where(days % 7 >= 5, 1.7 - 1.5 * at_work, 1) * random.lognormal(0, _BUSYNESS, self._days)[days]
        return volume / volume.mean(), np.exp(_WORTH_BY_HOUR * np.cos(2 * np.pi * (local - 15) / 24))


def _dates(first_day: int, end_day: int) -> dict[str, float]:
    return {"starts_at": MONDAY + first_day * DAY, "ends_at": MONDAY + end_day * DAY}
