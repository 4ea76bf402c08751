"""Reads all that a plan goes by, in short calls. A pool's terms and its sample are read again only if they changed."""

import asyncio
from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import msgpack
import numpy as np
from cachetools import TTLCache

from fairpace.engine import packing
from fairpace.engine.hours import weights_in
from fairpace.engine.keys import NAMED_AGENTS, SHARED, SPECIAL_DAYS, TRAFFIC, keys_of
from fairpace.engine.messages.plans import SampleIndex
from fairpace.engine.messages.terms import Rules
from fairpace.engine.records import Agent, Tally
from fairpace.planning import layouts
from fairpace.planning.accounts import Accounts
from fairpace.planning.sample import Sample
from fairpace.planning.situation import Situation, Standing
from fairpace.planning.traffic import Counts, Told
from fairpace.store.pools.profiles import batches
from fairpace.store.server.connection import Connection

_FIELDS_A_CALL = 1_000
_REQUESTS_A_CALL = 200
_PARTS_A_CALL = 8
_CACHED_ACCOUNTS, _CACHED_OFFERS = 300_000, 2_000_000  # over all pools. Each has room for the largest
_SECONDS_CACHED = 2 * 3_600  # a pool with traffic has a plan each hour


class Begun(NamedTuple):
    """What lua/scripts/begin_plan.lua answers."""

    tally: Tally
    rules: Rules
    etag: bytes
    index: SampleIndex  # type: ignore[assignment]
    is_applying: bool

    @classmethod
    def of(cls, answer: Sequence[Any]) -> Self:
        packed_tally, rules, etag, packed_index, is_applying = answer
        tally = packing.unpack(Tally, packed_tally)
        index = SampleIndex(*msgpack.unpackb(packed_index)) if packed_index else SampleIndex()
        # An export reads the sample after the tally.
        index = index._replace(taken=min(index.taken, int(tally.planning.sampled)))
        return cls(tally, Rules(*msgpack.unpackb(rules)), etag, index, bool(is_applying))


class Reader:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._accounts: TTLCache[str, tuple[object, Accounts]] = TTLCache(
            _CACHED_ACCOUNTS, _SECONDS_CACHED, getsizeof=lambda entry: min(entry[1].count + 20, _CACHED_ACCOUNTS)
        )
        self._samples: TTLCache[str, tuple[str, Sample]] = TTLCache(
            _CACHED_OFFERS, _SECONDS_CACHED, getsizeof=lambda entry: min(len(entry[1].offers) + 100, _CACHED_OFFERS)
        )

    async def accounts(self, pool_id: str, begun: Begun) -> Accounts:
        basis = begun.etag, begun.tally.created_at
        if (known := self._accounts.get(pool_id)) and known[0] == basis:
            return known[1]
        pages = self._connection.scan(keys_of(pool_id).terms)
        terms = [(field, packed) async for page in pages for field, packed in page.items() if _is_account(field)]
        accounts = await asyncio.to_thread(Accounts, terms)
        if not begun.is_applying:
            self._accounts[pool_id] = basis, accounts
        return accounts

    def remember(self, pool_id: str, index: SampleIndex, sample: Sample) -> None:
        self._samples[pool_id] = index.token, Sample(sample.requests, sample.offers, sample.weights)

    async def standing(self, pool_id: str, begun: Begun, accounts: Accounts) -> Standing:
        keys, tally, rules, index = keys_of(pool_id), begun.tally, begun.rules, begun.index
        cards, lines = np.empty(accounts.count, layouts.CARD), np.empty((2, accounts.count), layouts.LINE)
        estimates, card_rests = np.empty(accounts.count, layouts.ESTIMATE), list[bytes | None]()
        for ids in batches(accounts.ids, _FIELDS_A_CALL):  # all at once, their bytes would double the memory
            part = slice(len(card_rests), len(card_rests) + len(ids))
            cards[part], lines[:, part], card_rests[part] = layouts.cards_of(await self._fields(keys.cards, ids))
            estimates[part] = layouts.estimates_of(await self._fields(keys.estimates, ids))
        typed, special_days = await self._fields(keys.terms, [TRAFFIC, SPECIAL_DAYS])
        since, until, by_hour = index.counts or (0, 0, ())
        return Standing(
            rules=rules,
            tally=tally,
            accounts=accounts,
            cards=cards,
            card_rests=card_rests,
            lines=lines,
            estimates=estimates,
            counts=Counts(since, min(until, tally.now), np.array(by_hour, float)) if index.counts else None,
            fresh_count=max(tally.requests - index.requests, 0),
            told=Told(
                zone=rules.zone,
                typed=np.array(weights_in(typed if rules.has_traffic else None)),
                learns=rules.learns,
                day_factors=dict(msgpack.unpackb(special_days)) if special_days else {},
            ),
        )

    async def situation(self, pool_id: str, begun: Begun, standing: Standing) -> Situation:
        keys, kind = keys_of(pool_id), begun.rules.agents
        numbers = range(begun.index.taken + 1, int(begun.tally.planning.sampled) + 1)
        fresh = await self._fields(keys.sample, numbers, _REQUESTS_A_CALL)
        named = kind == "named" and await self._connection.command("HGET", keys.terms, NAMED_AGENTS)
        named_agents = msgpack.unpackb(named) if named else []
        agent_ids = standing.accounts.ids if kind == "campaigns" else named_agents
        agents = zip(agent_ids, await self._fields(keys.agents, agent_ids), strict=True)
        return Situation(
            **vars(standing),
            sample=await self._sample(pool_id, begun),
            fresh=list(filter(None, fresh)),
            named_agents=named_agents,
            agents={name: packing.unpack(Agent, packed) for name, packed in agents if packed},
        )

    async def _sample(self, pool_id: str, begun: Begun) -> Sample:
        index = begun.index
        if (known := self._samples.get(pool_id)) and known[0] == index.token:
            sample = known[1]
        else:
            fields = list(map(part_field, range(index.first_part, index.next_part)))
            parts = await self._fields(keys_of(pool_id).sample, fields, _PARTS_A_CALL)
            sample = Sample.joined([Sample.unpacked(part) for part in parts if part])
        is_past = sample.requests["number"] < begun.tally.requests
        return sample if is_past.all() else sample.only(is_past)

    async def _fields(self, key: bytes, fields: Sequence[Any], a_call: int = _FIELDS_A_CALL) -> list[bytes | None]:
        parts = batches(fields, a_call)
        return [value for part in parts for value in await self._connection.command("HMGET", key, *part)]


def part_field(number: int) -> str:
    return f"part {number}"


def _is_account(field: str) -> bool:
    return "\t" not in field.removeprefix(SHARED)
