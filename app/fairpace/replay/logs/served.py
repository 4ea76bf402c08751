"""What a log says was really served: its marks, turned into wins with their rewards and costs."""

from collections.abc import Iterator
from typing import NamedTuple

from fairpace.model.auctions import Auction
from fairpace.model.canonical import floor_of, slot_weights
from fairpace.model.errors import InvalidError
from fairpace.model.pools import Pool
from fairpace.replay.logs.hints import Body, Mark
from fairpace.replay.spool import Spool
from fairpace.tables.wording import shown


class Win(NamedTuple):
    """Its reward, utilities and clicks are those in its slot."""

    sequence: int  # of its request, from 1
    time: float | None
    floor: float
    reward: float
    costs: dict[str, float]  # by campaign
    utilities: dict[str, float]
    clicks: float


class _Offer(NamedTuple):
    """A candidate, in a slot of weight 1."""

    reward: float
    costs: dict[str, float]
    utilities: dict[str, float]


class Served:
    """Iterates over the wins. One unclear mark spoils them all, since a baseline with gaps would show a false gain."""

    def __init__(self, pool: Pool | None, is_asked_for: bool) -> None:
        self.count = self.unpriced = 0  # wins; and those of bids whose price the log does not give
        self._campaigns, self._auction = (pool.campaign_ids(), pool.auction) if pool else ([], Auction())
        campaigns = pool.campaigns if pool else []
        self._bidders = {each.id: f"\t{each.bidder}" for each in campaigns if each.bidder}  # no id has a tab
        self._has_whole_pages = any(each.whole_page for each in campaigns)
        self._is_asked_for, self._has_marks, self._doubt = is_asked_for, False, ""
        self._wins: Spool[Win] = Spool()

    def __iter__(self) -> Iterator[Win]:
        return iter(self._wins)

    def __bool__(self) -> bool:
        return self.count > 0 and not self._doubt

    def close(self) -> None:
        self._wins.close()

    def finish(self) -> list[str]:
        """Returns its notes."""
        if not (self.count or self._doubt) and (self._has_marks or self._is_asked_for):
            self._refuse("no winner is marked")
        return [f"no logged baseline, since what was served is unclear: {self._doubt}"] if self._doubt else []

    def add(self, line: int, sequence: int, body: Body, marks: list[Mark]) -> None:
        self._has_marks = True
        if self._doubt or not marks:
            return
        try:
            for win in self._wins_of(sequence, body, marks):
                self._wins.append(win)
                self.count += 1
        except ValueError as error:
            self._refuse(f"line {line}: {error}")

    def _refuse(self, cause: str) -> None:
        """A column that only happens to have a usual name must not stop the replay."""
        if self._is_asked_for:
            raise InvalidError(cause, code="invalid_log")
        self._doubt = cause

    def _wins_of(self, sequence: int, body: Body, marks: list[Mark]) -> Iterator[Win]:
        if cause := next((cause for place, cause, _ in marks if not place), None):
            raise ValueError(cause)
        weights = slot_weights(body["slots"] or 1)
        is_whole_page = self._has_whole_pages and len({candidate for _, candidate, _ in marks}) == 1
        if body.get("bids") is not None:
            marks = _by_entry(body["bids"], marks, is_whole_page)
        offers = [self._offer(body, candidate) for _, candidate, _ in marks]
        slots = _slots(marks, offers, len(weights), is_whole_page)
        for slot, (_, candidate, pays), offer in zip(slots, marks, offers, strict=True):
            weight, floor, costs, clicks = weights[slot], floor_of(body.get("floor"), slot), offer.costs, 0.0
            if isinstance(candidate, int):
                clicks = body["bids"][candidate].get("rate", 1) * weight
                self.unpriced += pays is None
                if pays is not None and not 0 <= pays <= 1.001 * body["bids"][candidate]["bid"]:
                    raise ValueError(f"a click cost {pays:g}, which is not from 0 to its bid; see --column pays=")
                price = self._price(body, candidate, clicks, floor) if pays is None else pays
                costs = dict.fromkeys(costs, price * clicks)
            utilities = {agent: utility * weight for agent, utility in offer.utilities.items()}
            yield Win(sequence, body["at"], floor, offer.reward * weight, costs, utilities, clicks)

    def _offer(self, body: Body, candidate: str | int) -> _Offer:
        if isinstance(candidate, int):
            entry = body["bids"][candidate]
            return _Offer(_worth(entry), {entry["campaign"]: 0}, {})
        for option in body.get("options") or ():
            if option["id"] == candidate:
                return _Offer(option["reward"], option.get("costs", {}), option.get("utilities", {}))
        reward, cost = (self._by_campaign(body.get(field)).get(candidate) for field in ("rewards", "costs"))
        if reward is None:
            raise ValueError(_no_candidate(candidate))
        return _Offer(reward, {candidate: 1 if cost is None else cost}, {})

    def _by_campaign(self, values: dict[str, float] | list[float] | None) -> dict[str, float]:
        return dict(zip(self._campaigns, values, strict=False)) if isinstance(values, list) else values or {}

    def _price(self, body: Body, winner: int, clicks: float, floor: float) -> float:
        """Of a click, by the pool's rule, had nobody's bid been paced."""
        own = body["bids"][winner]
        if self._auction.pricing != "second_price" or not clicks:
            return float(own["bid"])
        reserve = self._auction.reserve if body.get("reserve") is None else body["reserve"]
        bidders = [self._bidders.get(each["campaign"], each["campaign"]) for each in body["bids"]]
        others = (each for each, bidder in zip(body["bids"], bidders, strict=True) if bidder != bidders[winner])
        rivals = (_worth(each) for each in others if each["bid"] >= reserve)
        # An entry that ranked higher either won too, or could not be served.
        next_worth = max((worth for worth in rivals if worth <= _worth(own)), default=0)
        return float(min(max(next_worth / own.get("rate", 1), reserve, floor / clicks), own["bid"]))


def _worth(entry: Body) -> float:
    return float(entry["bid"] * entry.get("rate", 1))


def _by_entry(bids: list[Body], marks: list[Mark], may_repeat: bool) -> list[Mark]:
    """A campaign's name stands for its best entry that is not on the page yet."""
    found: list[Mark] = []
    for place, candidate, pays in marks:
        if isinstance(candidate, str):
            free = [index for index in range(len(bids)) if may_repeat or all(index != each[1] for each in found)]
            by_id = [index for index in free if bids[index].get("id") == candidate]
            named = by_id or [index for index in free if bids[index]["campaign"] == candidate]
            if not named:
                raise ValueError(_no_candidate(candidate))
            candidate = max(named, key=lambda index: _worth(bids[index]))
        found.append((place, candidate, pays))
    return found


def _slots(marks: list[Mark], offers: list[_Offer], count: int, may_repeat: bool) -> list[int]:
    """By mark. Winners that are only flagged go best first, which is the most that they can have earned."""
    slots = [place - 1 for place, _, _ in marks]
    if len(slots) > 1 and not any(slots):
        best_first = sorted(range(len(offers)), key=lambda index: -offers[index].reward)
        slots = [best_first.index(index) for index in range(len(offers))]
    if len(set(slots)) < len(slots):
        raise ValueError("two winners of this request have the same place")
    if len({candidate for _, candidate, _ in marks}) < len(marks) and not may_repeat:
        raise ValueError("this request has the same winner twice")
    if max(slots) >= count:
        raise ValueError(f"the winners of this request need {max(slots) + 1} slots, and it has {count}; pass --slots")
    return slots


def _no_candidate(name: str) -> str:
    return f"the winner {shown(name)} is not a candidate of its request"
