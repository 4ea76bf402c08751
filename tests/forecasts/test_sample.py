"""The sample of requests in the store."""

import random

import pytest

from fairpace.engine import tuning
from fairpace.engine.records import QUARTERS_SAMPLED
from fairpace.model.errors import InvalidError
from fairpace.store.transfer import export_pool, import_pool
from tests.forecasts.test_availability import ask, site
from tests.support.days import DAY, START, endless, evenly, flight
from tests.support.pools import Driver, counted, new_id


def stored(redis_server, pool):
    return redis_server.client.execute_command("HGETALL", pool.keys.request_sample, NEVER_DECODE=True)


def busy(count, names=()):
    """Half an hour, with a fifth of sports."""
    draw = random.Random(0)
    return [
        {"at": at, "request_id": f"secret-{at}", "rewards": dict.fromkeys(names, 1)}
        | {"segments": ["sports" if draw.random() < 0.2 else "news"]}
        for at in evenly(count, 0, 1 / 48)
    ]


@pytest.mark.parametrize(("count", "candidates"), [(6000, 0), (200, 400)])
async def test_it_is_bounded_keeps_the_count_and_holds_no_request_id(create, redis_server, count, candidates):
    names = [f"c{n}" for n in range(candidates)]
    pool = await create(endless({name: {"deal": "competitive"} for name in names}))
    await pool.decide_all([*busy(count, names), {"at": START + 1800, "rewards": {}}], batch=100)
    quarters = stored(redis_server, pool).values()
    assert max(map(len, quarters)) <= tuning.MOST_BYTES_A_QUARTER + 16 < 20e6 / QUARTERS_SAMPLED
    assert b"secret" not in b"".join(quarters)
    assert (await ask(pool, audience=[], **flight(7, 7 + 1 / 48))).matched == pytest.approx(count, abs=2)


async def test_it_is_the_same_however_requests_are_cut_and_ignores_retries_and_dry_runs(create, redis_server):
    one, other, requests = await create(endless({})), await create(endless({})), busy(400)
    await one.decide_all(requests)
    await other.decide_all([*requests, requests[-1], requests[-1] | {"dry_run": True}], batch=7)
    assert stored(redis_server, one) == stored(redis_server, other)


async def test_a_retry_may_have_other_segments(create):
    pool, request = await create(endless({})), {"at": START, "request_id": "r", "rewards": {}}
    assert await pool.decide(**request, segments=["a"]) == await pool.decide(**request)


async def test_only_the_last_four_weeks_count(create, redis_server):
    pool = await create(endless({}))
    await pool.decide_all(site(0, 1))
    await pool.decide_all(site(28, 28.5, segments=["new"]))
    assert len(stored(redis_server, pool)) == 96
    assert (await ask(pool, **flight(35, 36))).matched == pytest.approx(240, abs=8)
    await pool.decide(at=START + 29 * DAY, rewards={})
    assert (await ask(pool, **flight(35, 36))).matched == 0


async def test_it_is_exported_and_a_new_campaign_inherits_no_deleted_ones_requests(create, store):
    pool = await create(endless({"gone": {"deal": "competitive"}}))
    await pool.decide_all(site(0, 2, ["gone"]))
    await pool.delete_campaign("gone")
    copy = Driver(store, await import_pool(store, [line async for line in export_pool(store, pool.id)], new_id()))
    assert await ask(copy) == await ask(pool)
    await copy.put_campaign("new", deal="competitive")
    assert (await ask(copy, like="new")).matched == 0


@pytest.mark.parametrize("segments", [["a"] * 21, ["a" * 65], [""], ["a\tb"], [1], "sports"])
async def test_segments_have_limits(create, segments):
    with pytest.raises(InvalidError, match="segments"):
        await (await create(endless({}))).decide(at=START, rewards={}, segments=segments)


async def test_a_horizon_of_requests_keeps_none(create, redis_server):
    pool = await create(counted())
    await pool.decide(rewards={}, segments=["sports"])
    assert stored(redis_server, pool) == {}
    with pytest.raises(InvalidError, match="no dates to forecast"):
        await ask(pool)
