"""What a wallet's profile keeps of its top-ups, and its statement."""

from datetime import UTC, datetime

from fairpace.engine.marks import Deposit, Mark
from fairpace.engine.messages.readings import Reading
from fairpace.engine.profiles import SharedProfile
from fairpace.model import wallets
from fairpace.model.amounts import MILLION, millionths
from fairpace.model.calendars import DAY
from fairpace.model.limits import MAX_TOP_UPS, TOP_UP_DAYS
from fairpace.model.wallets import PastTopUp, Statement


def is_repeat(mark: Mark, top_up_id: str, amount: float) -> bool:
    earlier = next((each for each in mark.top_ups if each.id == top_up_id), None)
    if earlier and earlier.amount != millionths(amount):
        raise wallets.id_reused(earlier.amount / MILLION)
    return earlier is not None


def with_top_up(mark: Mark, top_up_id: str, amount: float, now: float) -> Mark:
    new = Deposit(top_up_id, millionths(amount), int(now))
    kept = tuple(each for each in (*mark.top_ups, new) if each.at >= now - TOP_UP_DAYS * DAY)[-MAX_TOP_UPS:]
    return mark.model_copy(update={"top_ups": kept, "topped_up": mark.topped_up + new.amount})


def statement_of(profile: SharedProfile, reading: Reading) -> Statement:
    mark = profile.mark
    amounts = {
        "opening": reading.budget - mark.topped_up,
        "topped_up": mark.topped_up,
        "spent": reading.spent + reading.credited,
        "credited": reading.credited,
        "balance": reading.budget - reading.spent,
        "pending": reading.pending,
        "free": max(reading.budget - reading.held, 0),
    }
    top_ups = [
        PastTopUp(top_up_id=each.id, amount=each.amount / MILLION, at=datetime.fromtimestamp(each.at, UTC))
        for each in reversed(mark.top_ups)
    ]
    in_units = {name: amount / MILLION for name, amount in amounts.items()}
    return Statement(id=profile.settings.id, top_ups=top_ups, **in_units)
