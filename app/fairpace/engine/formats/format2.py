"""Converts a pool of stored format 2, from a store or an export, into format 3.

Its receipts, supply and history need no change.
"""

import json
import math
import time
from collections.abc import Mapping
from typing import Any, NamedTuple

from fairpace.engine import packing
from fairpace.engine.formats import format3, ledgers2, records2, records3
from fairpace.engine.formats.ledgers2 import OldAccount
from fairpace.engine.formats.records3 import (
    NEVER,
    Account,
    Agent,
    Events,
    Lapsing,
    Learning,
    Ledger,
    Limit,
    Mean,
    Tally,
)
from fairpace.engine.formats.settings2 import OldSettings
from fairpace.engine.keys import TALLY
from fairpace.model.calendars import before_midnight, local_date, period_around

Fields = dict[str, Any]

_PERIOD_BY_DAYS: dict[float, Any] = {0: "", 1: "day", 7: "week", 31: "month"}
_ACCOUNT_BYTES = len(packing.pack(records2.Account()))
_DAY_BYTES = len(packing.pack(records2.Day()))


class OldPool(NamedTuple):
    settings: OldSettings
    tally: records2.Tally
    fields: dict[str, bytes]  # of the `pool` key, those that decisions change
    accounts: dict[str, tuple[records2.Account, records2.Books]]
    agents: dict[str, records2.Agent]
    quotes: dict[str, bytes]
    days: dict[str, bytes] | None  # None if it comes from format 1, which kept none

    @classmethod
    def stored(cls, settings: bytes, hashes: Mapping[str, dict[str, bytes]]) -> "OldPool":
        tally = packing.unpack(records2.Tally, hashes["quotes"][TALLY])
        accounts = {name: _stored_account(packed) for name, packed in hashes["accounts"].items()}
        agents = {name: packing.unpack(records2.Agent, packed) for name, packed in hashes["agents"].items()}
        quotes, days = hashes["quotes"], hashes["days"]
        return cls(_settings(json.loads(settings)), tally, hashes["pool"], accounts, agents, quotes, days)

    @classmethod
    def exported(cls, head: Fields, hashes: Mapping[str, dict[str, Any]]) -> "OldPool":
        """Accounts and agents are by name, and the other hashes as they were stored."""
        tally = packing.from_json(records2.Tally, head["tally"])
        accounts = {name: _exported_account(fields) for name, fields in hashes["accounts"].items()}
        agents = {name: records2.Agent(**fields) for name, fields in hashes["agents"].items()}
        return cls(
            _settings(head["settings"]), tally, hashes["pool"], accounts, agents, hashes["quotes"], hashes["days"]
        )


def convert(old: OldPool) -> format3.OldPool:
    accounts = {name: _up_to_date(old, name) for name in old.accounts}
    ledgers = ledgers2.convert(old.settings, accounts, old.tally, has_days=old.days is not None)
    zones = old.settings.zones()
    return format3.OldPool(
        settings=json.loads(old.settings.converted().packed()) | {"kept_from": ledgers.kept_from},
        profiles={each.account: json.loads(each.packed()) for each in old.settings.profiles()},
        tally=_tally(old.tally),
        fields={name: value for name, value in old.fields.items() if name != "running"},
        accounts={name: _account(old, each, ledgers.by_account[name], zones[name]) for name, each in accounts.items()},
        agents={name: _agent(agent) for name, agent in old.agents.items()},
        quotes={},  # each account gets a new one when it is next named
        days=ledgers.sheets,
        retired={},
    )


def _settings(fields: Fields) -> OldSettings:
    for mark in fields.get("marks", {}).values():
        mark["requests_before"] = mark.pop("born", 0)
    return OldSettings.model_validate_json(json.dumps(fields))


def _stored_account(packed: bytes) -> tuple[records2.Account, records2.Books]:
    books = packing.unpack(records2.Books, packed[_ACCOUNT_BYTES:]) if packed[_ACCOUNT_BYTES:] else records2.Books()
    return packing.unpack(records2.Account, packed), books


def _exported_account(fields: Fields) -> tuple[records2.Account, records2.Books]:
    books = records2.Books(**fields.pop("books", {}))
    return packing.from_json(records2.Account, fields), books


def _up_to_date(old: OldPool, name: str) -> OldAccount:
    """With the wins on its tab, and with its price moved by the sweeps since it was last open."""
    account, books = old.accounts[name]
    quote = packing.unpack(records2.Quote, old.quotes[name]) if name in old.quotes else None
    if quote and quote.tab_wins:
        elapsed = quote.priced_at - account.at
        account = account._replace(
            at=quote.priced_at,
            shift=quote.tab_shift,
            wins=account.wins + quote.tab_wins,
            reward=account.reward + quote.tab_reward,
            budget=_with_tab(account.budget, elapsed, quote.tab_cost, quote.price + quote.pull * quote.tab_shift),
            day=_with_tab(account.day, elapsed, quote.tab_cost, quote.cap_price),
        )
    price = account.budget.price + account.pull * (old.tally.sweep.shift - account.shift)
    diary = (old.days or {}).get(name, b"")
    days = [packing.unpack(records2.Day, diary[at : at + _DAY_BYTES]) for at in range(0, len(diary), _DAY_BYTES)]
    return OldAccount(account._replace(budget=account.budget._replace(price=price)), books, days)


def _with_tab(limit: records2.Limit, elapsed: float, cost: float, price: float) -> records2.Limit:
    share_due = min(elapsed * limit.pace, 1) if limit.amount < NEVER else 0
    due, memory = max(limit.amount - limit.planned, 0) * share_due, records3.RECENT * limit.amount
    kept = math.exp(-due / memory) if due else 1
    return limit._replace(
        spent=limit.spent + cost,
        price=price,
        credit=limit.credit + cost,
        planned=limit.planned + due,
        line=limit.line + max(limit.amount - limit.line, 0) * share_due,
        exposure=limit.exposure + due,
        recent_spent=limit.recent_spent * kept + cost,
        recent_planned=limit.recent_planned * kept + memory * (1 - kept),
    )


def _account(pool: OldPool, old: OldAccount, ledger: Ledger, zone: str) -> Account:
    """It adopts its terms when it is first opened, and its limits then read their spend from the ledger."""
    account, books, _ = old
    period = _PERIOD_BY_DAYS[books.period_days]
    opening = 0 if books.renewals else books.opening
    budget = _limit(account.budget, books.pending, account.next_price)._replace(
        opening_spend=opening, wins=account.wins
    )
    if period:
        first_date = local_date(zone, period_around(period, zone, before_midnight(account.budget.period))[0])
        budget = budget._replace(period=period, first_date=first_date, last_date=-NEVER)
    if books.renewals:  # its opening spend was in an earlier period
        began = local_date(zone, max(pool.tally.first_time, pool.settings.since, 0))
        ledger = ledger._replace(opening_date=min(began, budget.first_date - 1), is_opening_fixed=1)
    cap = _limit(account.day, books.pending, account.next_day_price)
    has_week = account.forecast_version == account.version
    return Account(
        **_same_fields(account, Account, but=("version", "offers", "losses")),
        version=0,  # no terms have this one
        threshold_sum=pool.tally.sweep.shift,
        ledger=ledger,
        losses=Account().losses._replace(**_same_fields(account.losses, records3.Losses)),
        offers=records3.Offers(
            **_same_fields(account.offers, records3.Offers),
            streak=account.offers.run,
            streak_distance=account.offers.run_distance,
            first_at=account.first_offer_at,
        ),
        learning=Learning(account.counted_until, account.offers.uncounted, 0 if has_week else -1, week_turn=-1),
        limits=(budget, cap._replace(period="day", first_date=ledger.today.date, last_date=-NEVER))
        if cap.amount < NEVER
        else (budget,),
        events=_events(books, account.at) if books.pending or books.charges or books.expected else None,
    )


def _limit(old: records2.Limit, pending: float, next_price: float) -> Limit:
    return Limit(
        **_same_fields(old, Limit, but=("period", "spent")),
        spent=old.spent - pending,
        pending_for_pacing=pending,
        share_left=old.ahead,
        brake_plan=old.line,
        experience=old.exposure,
        next_price=next_price,
        fall_allowance=old.credit,
    )


def _events(books: records2.Books, at: float) -> Events:
    prior = records3.PRIOR_CHARGES * books.mean_charge
    ratio = (books.charged + prior) / (books.expected + prior) if prior else 1
    rate = books.pending / (books.pending_until - at) if books.pending_until > at else 0
    # The last of those wins ends within twice the time that is left to them on average.
    group = Lapsing(2 * books.pending_until - at, books.pending_until, rate, rate / ratio)
    charges = Mean(books.charged, books.charged / books.mean_charge) if books.mean_charge else Mean()
    return Events(lapsed_until=at, charge_sizes=charges, predicted=books.expected, pending=(group,) if rate else ())


def _agent(old: records2.Agent) -> Agent:
    return Agent(
        **_same_fields(old, Agent, but=("offered_utility", "offered_reward")),
        offered_utility=Mean(old.offered_utility, old.offers),
        offered_reward=Mean(old.offered_reward, old.offers),
        gained=old.utility - old.counted,
        proposed_price=old.pending,
        per_threshold=old.pull,
    )


def _tally(old: records2.Tally) -> Tally:
    wins = min(old.served, records3.WIN_MEMORY)
    return Tally(
        **_same_fields(old, Tally, but=("win_reward", "win_cost", "stretch", "sweep", "hour", "unserved")),
        corrections=old.settlements,
        win_reward=Mean(old.win_reward * wins, wins),
        win_cost=Mean(old.win_cost * wins, wins),
        created_at=time.time(),
        receipts_rotated_at=old.rotated_at,
        charges_rotated_at=time.time(),
        stretch=records3.Stretch(
            **_same_fields(old.stretch, records3.Stretch),
            has_begun=old.stretch.version >= 0,
            running=old.stretch.members,
        ),
        hour=records3.Hour(*old.hour),
        # A sweep that was under way begins again.
        sweep=records3.Sweep(
            **_same_fields(old.sweep, records3.Sweep, but=("cursor",)),
            visited_at=old.sweep.due,
            threshold_sum=old.sweep.shift,
        ),
        unserved=Tally().unserved._replace(**old.unserved._asdict()),
    )


def _same_fields(old: Any, kind: Any, but: tuple[str, ...] = ()) -> Fields:
    """Those that the record of format 3 has under the same name."""
    return {name: value for name, value in old._asdict().items() if name in kind._fields and name not in but}
