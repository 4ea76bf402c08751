"""Why a campaign is heading short, from the counts of its offers, and what would help."""

from typing import NamedTuple

from pydantic import BaseModel, Field

LOSSES = ("outbid", "price", "daily_cap", "shared_budget", "brake", "schedule", "budget", "floor", "turn")
TOLERATED_SHORTFALL = 0.02

_REMEDIES = {
    "too_few_offers": "Widen its targeting, extend its flight or lower its budget.",
    "fewer_offers": "Check that the ad server still offers it, and its targeting.",
    "outbid": "Raise its rewards or the fairness weight, or give it a target.",
    "floor": "Raise its rewards, or sell it as a guarantee if it must deliver whatever the exchange pays.",
    "oversold": "Move or cut a sponsorship or another guarantee on the same requests, or widen its targeting.",
    "price": "Lower the regularizer's weight, if that holds it back; otherwise its price will fall by itself.",
    "daily_cap": "Raise its daily cap or extend its flight.",
    "shared_budget": "Raise the shared budget or its cap, or lower the budgets that draw on it.",
    "brake": "Its offers come in bursts: frontloaded or asap pacing would take more of them.",
    "schedule": "Open its schedule for longer.",
    "budget": "What is left of its budget is less than an offer costs.",
}
_LOST_TO = {
    "outbid": "were outbid",
    "floor": "did not beat the floor or the reserve",
    "price": "were not worth its own price",
    "daily_cap": "were held back by its daily cap",
    "shared_budget": "were held back by its shared budget",
    "brake": "came while it was ahead of its plan",
    "budget": "cost more than it had left",
}


class Cause(BaseModel):
    code: str = Field(description=", ".join(_REMEDIES))
    evidence: str
    remedy: str


class Counts(NamedTuple):
    wins: int
    losses: dict[str, int]
    needed: int  # wins, to be on plan by now
    limited_by: str | None  # what holds its projection down, if not its recent rate

    @property
    def offers(self) -> int:
        return self.wins + sum(self.losses.values())


def cause_of(counts: Counts, shared_budget: str | None, deal: str) -> Cause:
    code, evidence = _judge(counts, shared_budget)
    if deal == "guaranteed" and code in ("outbid", "floor", "price"):  # once it is behind, only its like can beat it
        code, evidence = "oversold", f"{_times(counts.offers)}, but sponsorships and other guarantees need them too"
    return Cause(code=code, evidence=evidence, remedy=_REMEDIES[code])


def _judge(counts: Counts, shared_budget: str | None) -> tuple[str, str]:
    closed = counts.losses.get("schedule", 0)
    offers = counts.offers - closed
    if offers < counts.needed * (1 - TOLERATED_SHORTFALL) and counts.limited_by != "budget":
        short = f"{_times(offers)}{' in its open hours' if closed else ''}; its plan needs {counts.needed:,}"
        if counts.offers >= counts.needed:
            return "schedule", f"{short}, and {closed:,} more offers came outside them"
        return "too_few_offers", short
    match counts.limited_by:
        case "outlook":
            return "oversold", "the forecast for its audience, less what other bookings need, is below its budget"
        case "offers" if not offers:
            return "too_few_offers", "the offers before its flight are too few for its budget"
        case "daily_cap":
            return "daily_cap", "its daily cap allows too little in the days that are left"
        case "shared_budget":
            return "shared_budget", f"its shared budget {shared_budget} has too little left"
        case "budget":
            return "budget", "it cannot pay for any offer that it has seen"
    code = max(_LOST_TO, key=lambda name: counts.losses.get(name, 0))
    if counts.limited_by == "offers" or code not in counts.losses:
        return "fewer_offers", "its offers of the last hours are too few to finish on"
    return code, f"{_times(offers)}; {counts.losses[code] / offers:.0%} of them {_LOST_TO[code]}"


def _times(offers: int) -> str:
    return "never offered" if offers == 0 else "offered once" if offers == 1 else f"offered {offers:,} times"
