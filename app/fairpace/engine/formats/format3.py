"""Converts a pool of stored format 3, from a store or an export, into the present format.

Its receipts, supply, history, change log and request sample need no change.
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
from fairpace.engine.formats import days3, records3
from fairpace.engine.keys import KNOTS, PAST, SHARED, TALLY
from fairpace.engine.messages import pack
from fairpace.engine.messages.readings import Retired
from fairpace.engine.messages.terms import Change
from fairpace.engine.profiles import Profile, kind_of
from fairpace.engine.settings import Settings
from fairpace.model.calendars import midnight

Fields = dict[str, Any]

HASHES = ("pool", "profiles", "accounts", "quotes", "agents", "days", "retired")  # those that a conversion reads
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


def convert(old: OldPool) -> Converted:
    builder = Builder(Settings.model_validate_json(json.dumps(old.settings)))
    profiles = {name: _profile(builder.settings, name, fields) for name, fields in _edited_profiles(old).items()}
    builder.add(profiles.values())
    builder.finish()
    built = builder.take()
    built.entries.extend(map(index.RETIRED.entry, old.retired))
    ledgers = _ledgers(old, profiles)
    accounts = {name: _account(old, name, today, builder.versions[name]) for name, (today, _) in ledgers.items()}
    deleted = old.profiles.keys() - profiles.keys()
    # Each of these replaces the old key, even if it is empty.
    hashes = {
        "pool": old.fields,
        "profiles": {},
        "accounts": {name: packing.pack(account) for name, account in accounts.items()},
        "agents": {
            name: packing.pack(_by_name(records.Agent, each))
            for name, each in old.agents.items()
            if name not in deleted
        },
        "quotes": {name: _quote(*each) for name, each in old.quotes.items() if name in accounts}
        | {TALLY: packing.pack(_tally(old.tally))},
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
    fields = (terms.get(prefix + name, False) for prefix in ("", KNOTS, PAST))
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


def _account(pool: OldPool, name: str, today: records.Day, version: int) -> records.Account:
    """`version` is that of its terms as they are compiled now. A week that it had learned under them still holds."""
    old = pool.accounts[name]
    account: records.Account = _by_name(records.Account, old)
    is_edited = name in pool.quotes and pool.quotes[name][0].expires_at < 0
    has_week = old.learning.week_version == old.version >= 0 and not is_edited
    return account._replace(
        ledger=account.ledger._replace(today=today),
        learning=account.learning._replace(week_version=version if has_week else -1),
    )


def _quote(quote: records3.Quote, lines: list[records3.Line]) -> bytes:
    """It is kept for the wins on its tab, and for its turns."""
    return b"".join(
        map(packing.pack, (_by_name(records.Quote, quote), *(_by_name(records.Line, each) for each in lines)))
    )


def _tally(old: records3.Tally) -> records.Tally:
    """Every quote is ended, since the terms have been compiled anew."""
    tally: records.Tally = _by_name(records.Tally, old)
    return tally._replace(quotes_version=old.quotes_version + 1)


def _by_name(kind: Any, old: tuple[Any, ...]) -> Any:
    """The present record with the same fields. It fails on a field that the present one has not."""
    return packing.from_json(kind, packing.to_json(old))
