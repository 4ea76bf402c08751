"""The process that makes one scorecard. It reads the store's URL and the pool's id, and prints the card."""

import asyncio
import sys
import time
from datetime import UTC, datetime

import msgpack

from fairpace.engine import signatures
from fairpace.engine.keys import keys_of
from fairpace.model.calendars import DAY, local_date, midnight, numbered_date
from fairpace.model.limits import MAX_SCORED_CAMPAIGNS
from fairpace.model.pools import Pool
from fairpace.model.scorecards import Scorecard
from fairpace.model.validation import parse
from fairpace.planner.reading import Begun, Reader
from fairpace.planning import intake
from fairpace.planning.sample import Sample
from fairpace.planning.scoring.card import Record, scorecard
from fairpace.planning.scoring.served import Names
from fairpace.store.store import Store

_DAYS = 7
_MOST_MISSED = 20  # times what the first sampled request stands for


async def scorecard_of(store: Store, pool_id: str) -> Scorecard:
    settings, _ = await store.editor.tidied(pool_id)
    if settings.contents.campaigns > MAX_SCORED_CAMPAIGNS:
        return Scorecard(notes=[f"the sample is too thin for a pool of over {MAX_SCORED_CAMPAIGNS:,} campaigns"])
    if isinstance(answer := await store.connection.run(signatures.begin_plan(keys_of(pool_id), "")), int):
        return Scorecard(notes=["the pool has had no requests"])
    reader, begun, zone = Reader(store.connection), Begun.of(answer), settings.pool.horizon.timezone
    accounts = await reader.accounts(pool_id, begun)
    situation = await reader.situation(pool_id, begun, await reader.standing(pool_id, begun, accounts))
    fresh = intake.take_in(situation.fresh, accounts, begun.rules.agents == "campaigns").sample
    sample, tally = Sample.joined([situation.sample, fresh]), begun.tally
    since, now, days = 0.0, tally.requests, []
    if settings.pool.horizon.dated:
        first_day = local_date(zone, tally.now) - _DAYS + 1
        if _began_late(sample):  # as after an upgrade
            first_day = max(first_day, local_date(zone, sample.requests["time"][0]) + 1)
        since, now = max(midnight(zone, first_day), tally.first_time), tally.now
        first = numbered_date(local_date(zone, since - DAY))  # a campaign may have another zone
        days = (await store.reports.delivery(pool_id, (first, None), limit=sys.maxsize)).rows
    elif _began_late(sample):
        return Scorecard(notes=["the sample lacks the pool's first requests, which an earlier release served"])
    state = await store.states.pool(pool_id)
    pool = parse(Pool, await store.pools.profiles.document(pool_id, settings.pool))
    known = {each.id for each in state.campaigns}
    pool.campaigns = [each for each in pool.campaigns if each.id in known]
    campaigns = dict(zip(accounts.position.tolist(), accounts.ids, strict=True)) | {0: ""}
    names = Names(campaigns, dict(enumerate(situation.named_agents, 1)) or campaigns)
    return scorecard(Record(pool, state, days, (since, now), tally.first_time, sample, names))


def _began_late(sample: Sample) -> bool:
    return bool(len(sample.requests) and sample.requests["number"][0] * sample.requests["share"][0] > _MOST_MISSED)


async def main() -> None:
    store_url, pool_id = msgpack.unpackb(sys.stdin.buffer.read())
    async with Store(store_url) as store:
        card = await scorecard_of(store, pool_id)
    card.made_at = datetime.fromtimestamp(round(time.time()), UTC)
    print(card.model_dump_json())


if __name__ == "__main__":
    asyncio.run(main())
