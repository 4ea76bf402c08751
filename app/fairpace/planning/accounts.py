"""A pool's terms as arrays by account: campaigns in order of position, and then shared budgets."""

from collections.abc import Iterable, Iterator
from typing import Any

import msgpack
import numpy as np

from fairpace.engine.messages.terms import LimitTerms, Terms, ZoneChange
from fairpace.engine.records import NEVER
from fairpace.model.amounts import MILLION
from fairpace.model.schedules import Window
from fairpace.planning.arrays import Flags, Floats, Ints

BUDGET, CAP = 0, 1  # the rows of an array by limit
PERIODS = ("", "day", "week", "month")
_NO_CAP = LimitTerms("daily_cap", int(NEVER), "")
_FLOATS = "version starts_at ends_at paused_at rested_at resumed_at target target_reward opening_spend claim".split()  # noqa: SIM905
_INTS = ("position", "least_date", "zone", "schedule", "exclusions", "bidder", "shared")
_LAYOUT = np.dtype(
    [(name, "f8") for name in _FLOATS]
    + [(name, "i8") for name in _INTS]
    + [("deal", "U11"), ("is_paced", "?"), ("whole_page", "?")]
    + [("amount", "f8", 2), ("tilt", "f8", 2), ("period", "i1", 2)]
)


class Accounts:
    def __init__(self, packed_terms: Iterable[tuple[str, bytes]]) -> None:
        ids: list[str] = []
        self._numbers: dict[str, dict[Any, int]] = {"zone": {}, "schedule": {}, "shared": {}}
        self._numbers |= {"exclusions": {False: 0}, "word": {}, "bidder": {False: 0}}
        rows = np.fromiter(self._rows(packed_terms, ids), _LAYOUT)
        order = np.lexsort((np.array(ids, object), rows["position"], rows["position"] == 0))
        rows, self.ids = rows[order], [ids[each] for each in order]
        self.count = len(rows)
        self.position: Ints = rows["position"]
        self.least_date: Ints = rows["least_date"]  # a new zone does not take its date back
        self.is_campaign: Flags = self.position > 0
        self.version: Floats = rows["version"]
        self.starts_at: Floats = rows["starts_at"]  # or when it was added, if that is later
        self.ends_at: Floats = rows["ends_at"]
        self.paused_at: Floats = rows["paused_at"]
        self.is_paused: Flags = self.paused_at < NEVER
        self.rest: tuple[Floats, Floats] = rows["rested_at"], rows["resumed_at"]  # its last pause
        self.is_paced: Flags = rows["is_paced"]
        self.is_standard: Flags = (rows["deal"] == "standard") & self.is_campaign
        self.is_guaranteed: Flags = rows["deal"] == "guaranteed"
        self.is_competitive: Flags = rows["deal"] == "competitive"
        self.is_sponsor: Flags = rows["deal"] == "sponsorship"
        self.most_won: Floats = np.where(self.is_sponsor, rows["claim"], 1)  # the share of its offers
        self.is_house: Flags = rows["deal"] == "house"
        self.target: Floats = rows["target"] / MILLION  # below 0 if it has none
        self.target_reward: Floats = rows["target_reward"]
        self.opening_spend: Floats = rows["opening_spend"] / MILLION
        self.takes_whole_page: Flags = rows["whole_page"]
        self.bidder: Ints = rows["bidder"]  # 0 for none
        self.exclusions: Ints = self._words()[rows["exclusions"]]  # by account and word; 0 past its last
        self.zone: Ints = rows["zone"]  # these two are places in the next two
        self.schedule: Ints = rows["schedule"]
        self.zones: list[str] = list(self._numbers["zone"])
        self.schedules: list[tuple[str, tuple[Window, ...]]] = list(self._numbers["schedule"])  # with their zones
        self.is_limited: Flags = rows["amount"].T < NEVER  # these four are by limit
        self.amount: Floats = rows["amount"].T / MILLION
        self.tilt: Floats = rows["tilt"].T
        self.period: Ints = rows["period"].T
        shared_places = {name: place for place, name in enumerate(self.ids) if name in self._numbers["shared"]}
        shared = np.array([shared_places.get(name, -1) for name in self._numbers["shared"]], int)
        self.shared: Ints = shared[rows["shared"]]  # -1 for none
        self._places = np.full(self.position.max(initial=0) + 2, -1)
        self._places[self.position[self.is_campaign]] = np.flatnonzero(self.is_campaign)

    def at(self, positions: Ints) -> Ints:
        """The campaign at each position, or -1 if there is none by now."""
        return self._places.take(positions, mode="clip")

    def _rows(self, packed_terms: Iterable[tuple[str, bytes]], ids: list[str]) -> Iterator[tuple[Any, ...]]:
        for account, packed in packed_terms:
            terms = Terms(*msgpack.unpackb(packed, use_list=False))
            budget, cap, *_ = *map(LimitTerms._make, terms.limits), _NO_CAP
            ids.append(account)
            yield (
                terms.version,
                max(terms.starts_at, terms.since),
                terms.ends_at,
                NEVER if terms.paused_at is False else terms.paused_at,
                *(terms.last_pause or (0, 0)),
                -1 if terms.target is False else terms.target,
                terms.target_reward,
                budget.opening_spend,
                terms.claim,
                terms.position,
                ZoneChange(*terms.zone_changes[0]).date if terms.zone_changes else 0,
                self._number("zone", terms.zone),
                self._number("schedule", (terms.zone, terms.schedule) if terms.schedule else ("UTC", ())),
                self._number("exclusions", terms.exclusion),
                self._number("bidder", terms.bidder),
                self._number("shared", terms.shared),
                terms.deal,
                terms.is_paced,
                terms.whole_page,
                (budget.amount, cap.amount),
                (budget.tilt, cap.tilt),
                (PERIODS.index(budget.period), PERIODS.index(cap.period)),
            )

    def _words(self) -> Ints:
        """By each distinct list of exclusions."""
        lists: list[list[str]] = [each.split("\t") if each else [] for each in self._numbers["exclusions"]]
        words = np.zeros((len(lists), max(map(len, lists))), int)
        for row, each in zip(words, lists, strict=True):
            row[: len(each)] = [self._number("word", word) + 1 for word in each]
        return words

    def _number(self, kind: str, value: object) -> int:
        numbers = self._numbers[kind]
        return numbers.setdefault(value, len(numbers))
