"""Converts a pool of stored format 3, from a store or an export, into the present format.

Its receipts, history, change log and request sample need no change.
"""

import json
import time
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import msgpack

from fairpace.engine import index, packing, records
from fairpace.engine.building import Builder, Built
from fairpace.engine.formats import days3, learning3, records3
from fairpace.engine.keys import PAST, SHARED, TALLY
from fairpace.engine.messages import pack
from fairpace.engine.messages.readings import Retired
from fairpace.engine.messages.terms import Change, Terms
from fairpace.engine.profiles import Profile, kind_of
from fairpace.engine.settings import Settings
from fairpace.model.amounts import MILLION
from fairpace.model.calendars import HOUR, midnight

Fields = dict[str, Any]

HASHES = (
    "pool",
    "profiles",
    "accounts",
    "quotes",
    "agents",
    "supply",
    "days",
    "retired",
)  # those that a conversion reads
_FIRST_SAMPLED = 4  # requests
BY_NAME = ("profiles", "accounts", "agents")  # those that an export did not write as they were stored


class OldPool(NamedTuple):
    settings: Fields
    profiles: dict[str, Fields]
    tally: records3.Tally
    fields: dict[str, bytes]  # of the `pool` key, those that decisions change
    accounts: dict[str, records3.Account]
    agents: dict[str, records3.Agent]
    quotes: dict[str, tuple[records3.Quote, list[records3.Line]]]
    days: dict[str, bytes]
    retired: dict[str, bytes]
    journal: Sequence[records3.Change] = ()  # of a large edit that was committed, and is not all applied

    @classmethod
    def stored(cls, settings: bytes, hashes: Mapping[str, dict[str, bytes]], journal: Sequence[bytes]) -> "OldPool":
        return cls(
            settings=json.loads(settings),
            profiles={name: json.loads(packed) for name, packed in hashes["profiles"].items()},
            tally=packing.unpack(records3.Tally, hashes["quotes"][TALLY]),
            fields=hashes["pool"],
            accounts={name: packing.unpack(records3.Account, packed) for name, packed in hashes["accounts"].items()},
            agents={name: packing.unpack(records3.Agent, packed) for name, packed in hashes["agents"].items()},
            quotes={name: _read_quote(packed) for name, packed in hashes["quotes"].items() if name != TALLY},
            days=hashes["days"],
            retired=hashes["retired"],
            journal=[records3.Change(*msgpack.unpackb(packed, raw=True)) for packed in journal],
        )

    @classmethod
    def exported(cls, head: Fields, hashes: Mapping[str, dict[str, Any]]) -> "OldPool":
        return cls(
            settings=head["settings"],
            profiles=hashes["profiles"],
            tally=packing.from_json(records3.Tally, head["tally"] | {"created_at": time.time()}),
            fields=hashes["pool"],
            accounts={name: packing.from_json(records3.Account, each) for name, each in hashes["accounts"].items()},
            agents={name: packing.from_json(records3.Agent, each) for name, each in hashes["agents"].items()},
            quotes={name: _read_quote(packed) for name, packed in hashes["quotes"].items()},
            days=hashes["days"],
            retired=hashes["retired"],
        )


class Converted(NamedTuple):
    builder: Builder  # finished, and with all that it built taken out
    built: Built
    journal: list[bytes]


def convert(old: OldPool, supply: Mapping[str, bytes]) -> Converted:
    """`supply` is the key of that name, with the learned hours. Formats 1 to 3 laid it out alike."""
    builder = Builder(Settings.model_validate_json(json.dumps(old.settings)))
    profiles = {name: _profile(builder.settings, name, fields) for name, fields in _edited_profiles(old).items()}
    builder.add(profiles.values())
    builder.finish()
    built = builder.take()
    built.entries.extend(map(index.RETIRED.entry, old.retired))
    ledgers = _ledgers(old, profiles)
    accounts = {name: _account(old.accounts[name], today) for name, (today, _) in ledgers.items()}
    cards, estimates = {TALLY: packing.pack(_tally(old.tally)._replace(revenue=_revenue(old)))}, {}
    for name in accounts:
        terms, quote = Terms(*msgpack.unpackb(built.hashes["terms"][name])), old.quotes.get(name)
        its_week = supply.get(learning3.WEEK + name) or supply.get(learning3.WEEK)
        cards[name] = learning3.card(old.accounts[name], quote, terms, old.tally.now, its_week)
        estimates[name] = learning3.estimate(old.accounts[name], supply.get(learning3.PATTERN + name), terms, old.tally)
    week, sample = learning3.traffic(supply, builder.settings.pool, old.tally)
    deleted = old.profiles.keys() - profiles.keys()
    # Each of these replaces the old key, even if it is empty.
    hashes = {
        "pool": old.fields | week,
        "profiles": {},
        "accounts": {name: packing.pack(account) for name, account in accounts.items()},
        "agents": {
            name: packing.pack(records.Agent(each.utility, each.price, each.head_start))
            for name, each in old.agents.items()
            if name not in deleted
        },
        "cards": cards,
        "estimates": estimates,
        "sample": sample,
        "days": {field: sheet for _, sheets in ledgers.values() for field, sheet in sheets.items()},
        "retired": {name: b"".join(_retired(packed)) for name, packed in old.retired.items()},
    }
    for name, fields in hashes.items():
        built.hashes[name] |= fields
    return Converted(builder, built, [_logging(change, built) for change in old.journal if _is_logged(change)])


def _read_quote(packed: bytes) -> tuple[records3.Quote, list[records3.Line]]:
    quote, lines = packing.unpack(records3.Quote, packed), []
    rest = packed[len(packing.pack(quote)) :]
    while rest:
        lines.append(packing.unpack(records3.Line, rest))
        rest = rest[len(packing.pack(lines[-1])) :]
    return quote, lines


def _edited_profiles(old: OldPool) -> dict[str, Fields]:
    """As the journal leaves them. A campaign that it would retire stays, and is retired again with its days."""
    profiles = dict(old.profiles)
    for change in old.journal:
        if change.profile:
            profiles[change.account.decode()] = json.loads(change.profile)
        elif not change.retires_as:
            profiles.pop(change.account.decode(), None)
    return profiles


def _is_logged(change: records3.Change) -> bool:
    return bool(change.note and not change.retires_as)


def _logging(change: records3.Change, built: Built) -> bytes:
    """A change that has been made already, and only adds its note to the change log."""
    name, terms = change.account.decode(), built.hashes["terms"]
    fields = (terms.get(prefix + name, False) for prefix in ("", PAST))
    return pack(Change(name, [], [], built.hashes["profiles"].get(name, False), *fields)._replace(note=change.note))  # type: ignore[arg-type]


def _profile(settings: Settings, account: str, fields: Fields) -> Profile:
    """Format 3 knew only the limits that a day ended with, so an edit of them counts from the midnight before it."""
    mark = fields.get("mark", {})
    if past := mark.get("past"):
        zone = fields["settings"].get("timezone") or settings.pool.horizon.timezone
        changes = mark.get("zone_changes", ())
        timed = [(_start_of(last_date + 1, zone, changes), last_date + 1, limits) for last_date, limits in past]
        fields = fields | {"mark": mark | {"past": timed}}
    return kind_of(account).model_validate_json(json.dumps(fields))


def _start_of(date: int, zone: str, zone_changes: Sequence[Sequence[Any]]) -> float:
    for old_zone, _, changed_on, held_until in zone_changes:
        if date > changed_on:
            return float(max(midnight(zone, date), held_until))
        zone = old_zone
    return midnight(zone, date)


def _ledgers(old: OldPool, profiles: Mapping[str, Profile]) -> dict[str, tuple[records.Day, dict[str, bytes]]]:
    """By account: its today, and its fields of the `days` key."""
    numbers = defaultdict(list)
    for field in old.days:
        name, _, number = field.rpartition("\t")
        numbers[name].append(int(number))
    ledgers = {}
    for name in old.accounts.keys() & profiles.keys():
        fields = [f"{name}\t{number}" for number in sorted(numbers[name])]
        old_sheets = [*(days3.on_sheet(old.days[field]) for field in fields), [old.accounts[name].ledger.today]]
        *sheets, [today] = days3.convert(old_sheets, partial(_payer_on, profiles[name]))
        ledgers[name] = today, dict(zip(fields, map(pack, sheets), strict=True))
    return ledgers


def _payer_on(profile: Profile, date: float) -> str:
    limits = next((each.limits for each in profile.mark.past if each.date > date), profile.limits)
    return SHARED + limits.shared_budget if limits.shared_budget else ""


def _retired(packed: bytes) -> Iterator[bytes]:
    unpacker = msgpack.Unpacker(raw=True)
    unpacker.feed(packed)
    for life in map(records3.Retired._make, unpacker):
        shared = json.loads(life.description).get("shared_budget")
        payer_on = partial(_always, SHARED + shared if shared else "")
        sheets = days3.convert(map(days3.on_sheet, life.sheets), payer_on)
        yield pack(Retired(life.last_date, life.description, life.zone, list(map(pack, sheets))))


def _always(payer: str, _date: float) -> str:
    return payer


def _account(old: records3.Account, today: records.Day) -> records.Account:
    events = old.events and packing.from_json(records.Events, packing.to_json(old.events))
    limits = [_by_name(records.Limit, each) for each in old.limits]
    ledger = _by_name(records.Ledger, old.ledger)._replace(today=today)
    return records.Account(old.shared, old.shared_life, old.shared_date, ledger, limits, events)


def _revenue(old: OldPool) -> float:
    """Floors were not counted, so the exchange's part starts at 0."""
    bidders = [each.ledger for name, each in old.accounts.items() if name in old.quotes and old.quotes[name][0].events]
    return max(old.tally.reward + sum(each.spent / MILLION - each.reward for each in bidders), 0)


def _tally(old: records3.Tally) -> records.Tally:
    """A plan is due as soon as there is something to sample; or after a quiet time, which lines must not count."""
    tally: records.Tally = _by_name(records.Tally, old)
    due_at = old.now + HOUR if old.now else records.NEVER
    planning = records.Planning(due_at=due_at, due_requests=old.requests + _FIRST_SAMPLED, holds_until=old.now)
    stretch = records.Stretch(old.stretch.is_outdated, old.stretch.ends_at)
    quarter, unserved = records.Quarter(*old.quarter), _by_name(records.Unserved, old.unserved)
    return tally._replace(planning=planning, stretch=stretch, quarter=quarter, unserved=unserved)


def _by_name(kind: Any, old: Any) -> Any:
    """The present record, with those of its fields that the old one has too."""
    return kind(**{name: value for name, value in old._asdict().items() if name in kind._fields})
