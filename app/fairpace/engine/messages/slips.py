"""A slip waits on a card until its account is next opened. See lua/accounts/slips.lua."""

from typing import NamedTuple

from fairpace.engine.messages import No


class Slip(NamedTuple):
    """A day's offers. Or its wins, the pending cost of some that lapse together, or both."""

    date: int
    offers: float | No = False
    planned: float | No = False
    wins: int | No = False
    reward: float | No = False
    cost: int | No = False
    pending: int | No = False  # these four are as a `Debit` has them
    lapses_at: float | No = False
    event_delay: int | No = False
    predicted: int | No = False
    ends_by: float | No = False  # of their `Lapsing` group
