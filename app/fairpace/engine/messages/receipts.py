"""What request ids and charge ids were answered. These outlive a release, so they may only grow at their ends."""

from typing import Any, Literal, NamedTuple

from fairpace.engine.messages import No
from fairpace.engine.messages.items import Debit


class Gain(NamedTuple):
    agent: str
    utility: float


class SettlementReceipt(NamedTuple):
    fingerprint: bytes
    settled: list[Any]  # a Settled
    number: int = 0  # the pool's count of corrections, this one included
    slot: int | No = False


class Receipt(NamedTuple):
    """Of a decision."""

    fingerprint: bytes  # see engine/fingerprints.py
    time: float  # on the store's clock
    decision: list[Any]  # a Decision
    debits: list[Debit] | No = False
    gains: list[Gain] | No = False
    settlement: list[Any] | No = False  # a SettlementReceipt
    slot_settlements: list[SettlementReceipt] | No = False


class Posting(NamedTuple):
    """One change to the books: of a campaign's day, and of its shared budget's if that pays too."""

    date: int
    amount: int
    shared: str | No = False
    shared_life: int | No = False
    shared_date: int | No = False
    shown_date: int | No = False  # if reports are to show it on another day
    time: float | No = False  # of a click, or other cost
    sequence: int | No = False  # of the decision that it refunds


class Lesson(NamedTuple):
    """What a charge taught one account's calibration."""

    account: str
    life: int
    amount: float
    age: float


class ChargeReceipt(NamedTuple):
    """With all that it takes to reverse the charge."""

    fingerprint: bytes
    time: float  # on the store's clock
    number: int  # the pool's count of corrections, this one included
    kind: Literal["cost", "credit", "reversal"]
    campaign: str
    life: int
    date: int
    billed: int
    unbilled: int
    postings: list[Posting]
    lessons: list[Lesson] | No = False
    reward: float | No = False
    reversed_by: int | No = False  # the `number` of the reversal
