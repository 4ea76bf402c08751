"""Completes a reading from its account's estimate. Its limits are as they are now, so an edit shows at once."""

from collections import Counter
from collections.abc import Mapping

from fairpace.engine import tuning
from fairpace.engine.estimates import RECENT_OUTBIDDERS, Estimate
from fairpace.engine.messages import No
from fairpace.engine.messages.readings import Reading
from fairpace.engine.records import NEVER
from fairpace.model.amounts import MILLION

_CLEARLY_LESS = 0.1  # than a limit allows, for its rivals to count as what holds it down


def completed(reading: Reading, estimate: Estimate, outlook: Mapping[int, int]) -> Reading:
    """`outlook` has, by position, the most that each oversold guarantee can get; see forecasts/outlook.py."""
    projected, limited_by = _projection(reading, estimate, outlook)
    win_cost = estimate.win_cost or reading.win_cost
    has_renewed = 0 < estimate.ends_at <= reading.now < reading.ends_at and reading.spent < reading.lifetime_spent
    is_bidder = estimate.is_bidder if estimate.version >= 0 else reading.cost_per_event is not False
    votes = Counter(filter(None, estimate.outbidders)).most_common(1)
    return reading._replace(
        projected=projected,
        limited_by=limited_by,
        win_cost=win_cost or MILLION,
        knows_win_cost=win_cost > 0,
        bid_share=is_bidder and reading.bid_share,
        losses=Estimate().losses if has_renewed else estimate.losses,
        recent_outcomes=bytes(filter(None, estimate.outcomes)).decode(),
        outbidder=estimate.outbidder,
        is_main_outbidder=bool(votes) and votes[0][1] > 0.7 * RECENT_OUTBIDDERS,
    )


def _projection(reading: Reading, estimate: Estimate, outlook: Mapping[int, int]) -> tuple[float, str | No]:
    """Where its spend will end, and what holds that down, unless it is its rivals."""
    if reading.used_up == "budget":
        return max(min(reading.held, reading.budget), reading.spent), "budget"
    if NEVER in (reading.budget, reading.ends_at) or reading.status in ("ended", "paused"):
        return reading.held, False
    left = max(reading.budget - reading.used, 0)
    spend, supply = _expected(reading, estimate)
    bounds: list[tuple[float, str | No]] = [
        (left, False),
        (reading.cap_leeway, "daily_cap"),
        (reading.shared_leeway * (estimate.shared_part if estimate.is_sure else 1), "shared_budget"),
        (supply, "offers"),
    ]
    if reading.deal == "guaranteed" and reading.now < reading.starts_at + tuning.FIRST_DAY:
        bounds.append((outlook.get(reading.position, NEVER) - reading.used, "outlook"))
    most, limited_by = min(bounds, key=lambda bound: bound[0])
    if spend < most - (_CLEARLY_LESS * most if limited_by else _slack(reading)):
        most, limited_by = spend, False
    return max(min(reading.used + most, reading.budget), reading.spent), limited_by


def _expected(reading: Reading, estimate: Estimate) -> tuple[float, float]:
    """What it would spend from now on without limits: against its rivals, and by winning every offer."""
    to_come = reading.budget - reading.planned
    is_behind = reading.planned - reading.used > min(_slack(reading), to_come)
    if estimate.ends_at != reading.ends_at:
        return to_come * reading.used / reading.planned if is_behind else NEVER, NEVER
    if not (estimate.is_sure or is_behind):
        return NEVER, NEVER
    since, now = (max(time, reading.starts_at) for time in (estimate.at, reading.now))
    share = max(reading.ends_at - now, 0) / max(reading.ends_at - since, 1e-3)
    return estimate.spend * share if estimate.version == reading.version else NEVER, estimate.supply * share


def _slack(reading: Reading) -> float:
    return max(tuning.SLACK * reading.budget, tuning.SLACK_IN_WINS * reading.spend_size)
