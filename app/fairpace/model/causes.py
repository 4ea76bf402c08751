"""Why a campaign is heading short, from what has lately become of its offers."""

from typing import NamedTuple

from pydantic import BaseModel, Field

from fairpace.model.outcomes import TO_CAMPAIGNS, Lately
from fairpace.model.remedies import Options, remedy_for

TOLERATED_SHORTFALL = 0.02

_CODES = (
    "too_few_offers, fewer_offers, outbid, floor, oversold, price, daily_cap, shared_budget, brake, schedule, budget, "
    "recovering"
)
_LOST_TO = {
    "outbid": "were outbid",
    "displaced": "went to sponsorships and guarantees",
    "floor": "did not beat the floor or the reserve",
    "price": "were not worth its own price",
    "daily_cap": "were held back by its daily cap",
    "shared_budget": "were held back by its shared budget",
    "brake": "came while it was ahead of its plan",
    "budget": "cost more than it had left",
}
_TO_OTHERS = (*TO_CAMPAIGNS, "floor")


class Cause(BaseModel):
    code: str = Field(description=_CODES)
    evidence: str
    remedy: str


class Counts(NamedTuple):
    """Over its flight, or its present period."""

    wins: int
    losses: dict[str, int]
    needed: int  # wins, to be on plan by now
    limited_by: str | None  # what holds its projection down, if not its recent rate
    lately: Lately | None = None  # without any, it is judged by all of its offers

    @property
    def offers(self) -> int:
        return self.wins + sum(self.losses.values())

    @property
    def open_offers(self) -> int:
        return self.offers - self.losses.get("schedule", 0)

    @property
    def has_too_few(self) -> bool:
        return self.open_offers < self.needed * (1 - TOLERATED_SHORTFALL)


def cause_of(counts: Counts, shared_budget: str | None, deal: str, options: Options | None = None) -> Cause:
    options = options or Options()
    finding, evidence = _judge(counts, shared_budget)
    if deal == "guaranteed" and finding in (*_TO_OTHERS, "price"):  # once it is behind, only its like can beat it
        outbidder = counts.lately and finding == "displaced" and counts.lately.outbidder
        such_as = f", such as {outbidder}" if outbidder else ""
        finding, evidence = "oversold", f"sponsorships and other guarantees need its requests too{such_as}"
    remedy = remedy_for(finding, options)
    if finding in _TO_OTHERS and counts.has_too_few and not options.is_bidder:  # a higher bid spends more on each win
        remedy += f" It also needs more offers: it has had {counts.open_offers:,}, for a plan of {counts.needed:,}."
    return Cause(code="outbid" if finding == "displaced" else finding, evidence=evidence, remedy=remedy)


def _judge(counts: Counts, shared_budget: str | None) -> tuple[str, str]:
    """A cause's code, or `displaced`; and the evidence."""
    lately, noun = counts.lately or Lately({}), "recent offers"
    if not lately.outcomes:
        lately, noun = lately._replace(outcomes=counts.losses | {"won": counts.wins, "schedule": 0}), "offers"
    telling = {name: count for name, count in lately.outcomes.items() if count and name not in lately.lifted}
    if limit := _limit(counts, shared_budget):
        return limit
    # More offers would not help one that loses most of those that it has.
    loses_most = 2 * sum(telling.get(name, 0) for name in _TO_OTHERS) > sum(telling.values())
    if counts.has_too_few and not (loses_most and counts.offers):
        return _shortage(counts)
    loss = max(_TO_OTHERS if loses_most else _LOST_TO, key=lambda name: telling.get(name, 0))
    has_lost_its_offers = counts.limited_by == "offers" and not (loses_most and counts.has_too_few)
    if loss in telling and not has_lost_its_offers:
        share = telling[loss] / sum(lately.outcomes.values())
        return loss, f"{share:.0%} of its {noun} {_LOST_TO[loss]}{_naming(loss, lately)}"
    if not has_lost_its_offers and lately.lifted & lately.outcomes.keys():
        return "recovering", "it fell behind, but what held it back has gone"
    return "fewer_offers", "the offers that it can expect are too few to finish on"


def _shortage(counts: Counts) -> tuple[str, str]:
    offers, closed = counts.open_offers, counts.offers - counts.open_offers
    times = "never offered" if offers == 0 else "offered once" if offers == 1 else f"offered {offers:,} times"
    evidence = f"{times}{' in its open hours' if closed else ''}; its plan needs {counts.needed:,}"
    if counts.offers >= counts.needed:
        return "schedule", f"{evidence}, and {closed:,} more offers came outside them"
    return "too_few_offers", evidence


def _limit(counts: Counts, shared_budget: str | None) -> tuple[str, str] | None:
    """What would hold it short even if it won every offer from now on."""
    match counts.limited_by:
        case "outlook":
            return "oversold", "the forecast for its audience, less what other bookings need, is below its budget"
        case "audience":
            return "too_few_offers", "no request of the last four weeks was in its audience"
        case "offers" if not (counts.open_offers or counts.needed):
            return "too_few_offers", "the offers before its flight are too few for its budget"
        case "daily_cap":
            return "daily_cap", "its daily cap allows too little in the days that are left"
        case "shared_budget":
            return "shared_budget", f"its shared budget {shared_budget} has too little left"
        case "budget":
            return "budget", "it cannot pay for any offer that it has seen"
    return None


def _naming(loss: str, lately: Lately) -> str:
    if loss not in TO_CAMPAIGNS or lately.outbidder is None:
        return ""
    if not lately.is_main_outbidder:
        return f"; one went to {lately.outbidder}"
    return f", mostly {'by' if loss == 'outbid' else 'to'} {lately.outbidder}"
