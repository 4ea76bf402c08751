"""Turns what format 3 had learned in Lua into cards, estimates and counts of traffic. Its constants never change."""

import struct
from collections.abc import Mapping, Sequence
from itertools import zip_longest

from fairpace.engine import estimates, packing
from fairpace.engine.formats import records3
from fairpace.engine.formats.records3 import NEVER
from fairpace.engine.hours import weights_in
from fairpace.engine.keys import SAMPLE_INDEX
from fairpace.engine.messages import pack
from fairpace.engine.messages.plans import SampleIndex
from fairpace.engine.messages.terms import LimitTerms, Terms
from fairpace.engine.records import Card, Line
from fairpace.model.calendars import DAY, HOUR, HOURS_A_WEEK, TypedTraffic, utc_offset
from fairpace.model.outcomes import OUTCOMES
from fairpace.model.pools import PoolSettings

Quoted = tuple[records3.Quote, list[records3.Line]]

PATTERN, WEEK = "pattern\t", "forecast\t"  # fields of the `supply` key. Without an id, they are the pool's own
_PATTERN = struct.Struct("<98f")  # the hours counted, one more number, and then by cell what was seen, and its base
_HOUR_PRIOR = 20
_MOST_HOURS = 14 * 24
_BID_STEP = 0.25
_UNBOUNDED = 1e300
_YET_TO_WIN = 2**32
_OUTCOMES = "won displaced outbid price daily_cap shared_budget brake schedule budget floor turn"
_LETTER_OF = dict(zip(_OUTCOMES.split(), "abcdefghijk", strict=True))


def card(account: records3.Account, quoted: Quoted | None, terms: Terms, now: float, week: bytes | None) -> bytes:
    """With its prices, its plans, its turns, and the wins on its tab. It is opened when it is next named."""
    quote, old_lines = quoted or (records3.Quote(), [])
    has_same_deal = quote.deal == terms.deal and (not terms.claim or quote.claim == terms.claim)
    turns = (
        quote if has_same_deal else records3.Quote(rank=terms.position + _YET_TO_WIN * (terms.deal == "competitive"))
    )
    new = Card(
        wakes_at=-1,
        sampled_share=1,
        position=terms.position,
        version=terms.version,
        has_one_price=len(terms.limits) == 1 and not terms.shared,
        line_count=len(terms.limits),
        date=account.ledger.today.date,
        starts_at=max(terms.starts_at, terms.since),
        event_delay=terms.event_delay or 0,
        is_asap=not terms.is_paced,
        least_cost=account.offers.least_cost or NEVER,
        rank=turns.rank,
        claim=terms.claim or 0,
        turns_owed=turns.turns_owed,
        turns_named=turns.turns_named,
        turns_won=turns.turns_won,
        events=quote.events,
        events_cost=quote.events_cost,
        new_cost=quote.tab_cost,
        new_wins=quote.tab_wins,
        new_reward=quote.tab_reward,
        offers=quote.tab_offers,
        offers_date=account.ledger.today.date,
        offers_planned=account.ledger.today.planned,
        shared=terms.shared or "",
        deal=terms.deal,
        exclusion=terms.exclusion or "",
        zone=terms.zone,
    )
    each_limit = zip_longest(map(LimitTerms._make, terms.limits), account.limits, old_lines)
    lines = [_line(account, quote, terms, now, *each) for each in each_limit if each[0]]
    if now > account.straight_until and not terms.paused_at:
        lines = [_caught_up(line, week, utc_offset(terms.zone, int(now)) if week else 0, now) for line in lines]
    return b"".join(map(packing.pack, (lines[0], new, *lines[1:])))


def _line(
    account: records3.Account,
    quote: records3.Quote,
    terms: Terms,
    now: float,
    limit_terms: LimitTerms,
    limit: records3.Limit | None,
    quoted: records3.Line | None,
) -> Line:
    line = Line(amount=limit_terms.amount, is_paced=terms.is_paced, highest=_UNBOUNDED * terms.is_paced)
    line = line._replace(is_daily=limit_terms.period == "day")
    if limit is None:
        return line
    offers, at, ends_at = account.offers, account.at if account.at >= 0 else now, min(limit.ends_at, terms.ends_at)
    price = limit.price
    if quoted and quote.tab_wins:  # its quote has the price after those wins
        price = min(quoted.price + quoted.fall * (quote.priced_at - at), quoted.highest)
    scale = offers.reward / offers.cost * 1e6 if offers.cost else 0
    has_plan = line.amount < NEVER and at < ends_at < NEVER
    return line._replace(
        price=price,
        at=at,
        fall=quoted.fall if quoted else 0,
        lowest=min(price, quoted.lowest if quoted else 0, 0),
        scale=_BID_STEP * max(1 - price, 0.02) if offers.is_bidding else max(scale, abs(price)),
        win_cost=offers.cost,
        experience=limit.experience,
        time_left=(1 / limit.due_rate if limit.due_rate > 0 else ends_at - at) if has_plan else NEVER,
        planned=limit.planned,
        brake_plan=limit.brake_plan,
        ends_at=ends_at,
        used=limit.spent + limit.pending_for_pacing + quote.tab_cost,
    )


def _caught_up(line: Line, week: bytes | None, offset: float, now: float) -> Line:
    """It was not named after its line ran out. Its plan went on by its learned hours, and its price stood still."""
    if line.time_left == NEVER or not line.at < now < line.ends_at:
        return line

    def traffic_by(time: float) -> float:
        if not week:
            return time
        weeks, hours = divmod((time + offset - 4 * DAY) / HOUR, HOURS_A_WEEK)
        before, after = struct.unpack_from("<2f", week, 4 * int(hours))
        return float(weeks * 7 * DAY + before + (after - before) * (hours % 1))

    began, present, soon, end = map(traffic_by, (line.at, now, now + 1, line.ends_at))
    share = (present - began) / max(end - began, 1)
    return line._replace(
        at=now,
        fall=0,
        planned=line.planned + max(line.amount - line.planned, 0) * share,
        brake_plan=line.brake_plan + max(line.amount - line.brake_plan, 0) * share,
        time_left=min((end - present) / max(soon - present, 1e-9), NEVER) or NEVER,
    )


def estimate(account: records3.Account, pattern: bytes | None, terms: Terms, tally: records3.Tally) -> bytes:
    recent = account.recent
    outcomes = [recent.outcomes.count(_LETTER_OF.get(name, "?")) for name in OUTCOMES]
    found = estimates.Estimate(
        version=terms.version,
        inherited_at=tally.now,
        win_cost=account.offers.cost,
        is_bidder=bool(account.offers.is_bidding),
        losses=account.losses,
        outcomes=outcomes,
        outbidder=recent.outbidder,
    )
    return estimates.pack(found._replace(hours=_factors(pattern)[1]) if pattern else found)


def traffic(
    supply: Mapping[str, bytes], pool: PoolSettings, tally: records3.Tally
) -> tuple[dict[str, bytes], dict[str, bytes]]:
    """Fields of the `pool` key and of the `sample` key. Its past hours are made up of its usual ones."""
    index = SampleIndex(requests=tally.requests)
    if PATTERN not in supply or WEEK not in supply:
        return {}, {SAMPLE_INDEX: pack(index)}
    zone, (rate, factors) = pool.horizon.timezone, _factors(supply[PATTERN])
    typed = TypedTraffic(pool.horizon.traffic, zone, tally.now).week
    base = weights_in(struct.pack(f"<{len(typed)}f", *typed))
    usual = rate * sum(each * factors[estimates.cell_of(hour)] for hour, each in enumerate(base)) / HOURS_A_WEEK
    weights, hours = weights_in(supply[WEEK]), int(min(_PATTERN.unpack(supply[PATTERN])[0], _MOST_HOURS))
    hour, gone = divmod((tally.now + utc_offset(zone, int(tally.now)) - 4 * DAY) / HOUR, 1)
    counts = [usual * weights[int(hour - ago) % HOURS_A_WEEK] * (1 if ago else gone) for ago in range(hours, -1, -1)]
    index = index._replace(counts=(tally.now - (hours + gone) * HOUR, tally.now, counts))
    return {"week": supply[WEEK]}, {SAMPLE_INDEX: pack(index)}


def _factors(pattern: bytes) -> tuple[float, Sequence[float]]:
    """What was seen for each unit of base, and by cell how many times more."""
    values = _PATTERN.unpack(pattern)
    seen, base = values[2:50], values[50:]
    rate = sum(seen) / sum(base) if any(base) else 0

    def factor(cells: Sequence[int], prior: float) -> float:
        expected = rate * sum(base[cell] for cell in cells)
        return float((sum(seen[cell] for cell in cells) + _HOUR_PRIOR * prior) / (expected + _HOUR_PRIOR))

    return rate, [min(factor([cell], factor([cell % 24, cell % 24 + 24], 1)), 1e4) for cell in range(48)]
