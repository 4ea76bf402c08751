"""Puts a plan into the stored cards, as lua/scripts/revise.lua would if nothing had changed them meanwhile.

That takes Redis a third of the time, and in a large pool nearly every card is such a one.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from fairpace.engine import tuning
from fairpace.engine.messages import pack
from fairpace.engine.messages.slips import Slip
from fairpace.engine.records import NEVER
from fairpace.planning.arrays import Flags, Rows, ratio
from fairpace.planning.layouts import HEAD, LINE, each_packed
from fairpace.planning.situation import Plan, Standing


def revised(pool: Standing, plan: Plan, chosen: Sequence[int]) -> Iterator[bytes | None]:
    """None for a card that is left to Lua: it is missing, out of date or full of slips, or its revision is unsound."""
    cards, revisions, drawn = pool.cards.take(chosen), plan.revisions.take(chosen), plan.lines.take(chosen, 1)
    heads, is_ready = np.empty(len(cards), HEAD), _is_finite(revisions) & _is_finite(drawn[0]) & _is_finite(drawn[1])
    heads["card"] = cards
    with np.errstate(all="ignore"):
        _set_falls(drawn, pool.lines.take(chosen, 1), pool.rules.is_dated)
    heads["budget"], card = drawn[0], heads["card"]
    card["sampled_share"] = revisions["sampled_share"]
    card["least_cost"] = np.minimum(cards["least_cost"], revisions["least_cost"])

    has_offers = revisions["offers"] > 0
    has_slip = has_offers & (cards["offers"] > 0) & (cards["offers_date"] != revisions["date"])
    card["slip_count"] += has_slip
    card["offers"] = cards["offers"] * ~has_slip + revisions["offers"]
    card["offers_date"] = np.where(has_offers, revisions["date"], cards["offers_date"])
    card["offers_planned"] = np.where(has_offers, revisions["planned"], cards["offers_planned"])

    is_ready &= (cards["version"] == revisions["version"]) & (card["slip_count"] <= tuning.MOST_SLIPS)
    is_ready &= _is_finite(heads) & _is_finite(drawn[1]) & _is_sound(drawn).all(0)
    offers = cards[["offers_date", "offers", "offers_planned"]]
    slips = {n: pack(Slip(*offers[n].tolist())[:3]) for n in np.flatnonzero(has_slip & is_ready).tolist()}
    cap_sizes = (LINE.itemsize * (cards["line_count"] > 1)).tolist()
    each_card = zip(chosen, is_ready.tolist(), each_packed(heads), each_packed(drawn[1]), cap_sizes, strict=True)
    for n, (account, is_sound, head, cap, cap_size) in enumerate(each_card):
        rest = pool.card_rests[account]
        yield head + rest + slips.get(n, b"") + cap[:cap_size] if rest and is_sound else None


def _set_falls(drawn: Rows, lines: Rows, is_dated: bool) -> None:
    """As `descend` in lua/limits/lines.lua does for a cost of 0."""
    drawn["used"] = np.where(drawn["ends_at"] == lines["ends_at"], lines["used"], drawn["used"])
    drawn["price"] = np.clip(drawn["price"], drawn["lowest"], drawn["highest"])
    wins_per_millionth = ratio(np.clip(drawn["aim"], tuning.SLACK, 1), drawn["win_cost"])
    behind = drawn["experience"] * wins_per_millionth + 1
    ahead = np.maximum(drawn["amount"] - drawn["planned"], 0) * wins_per_millionth + 1
    decay = tuning.CLOCK_STEP_DECAY if is_dated else tuning.STEP_DECAY
    step = ratio(drawn["scale"], drawn["win_cost"]) * (1 / behind + 1 / ahead) ** decay
    fall = step * (drawn["aim"] * drawn["amount"] - drawn["used"]) / drawn["time_left"]
    drawn["fall"] = np.where(drawn["time_left"] < NEVER, np.maximum(fall, 0), 0)


def _is_finite(rows: Rows) -> Flags:
    return np.asarray(np.isfinite(np.frombuffer(rows.tobytes()).reshape(len(rows), -1)).all(1))


def _is_sound(lines: Rows) -> Flags:
    is_bounded = lines["lowest"] <= lines["highest"]
    return np.asarray(is_bounded & (lines["time_left"] > 0) & (lines["scale"] >= 0) & (lines["win_cost"] >= 0))
