"""Every feature at once. A new feature joins tests/support/mixes.py."""

import random

import pytest

from tests.support.days import HOUR, START, dated
from tests.support.mixes import NAMES, Ledger, Mix


async def edit(mix, ledger, pools):
    name, roll = mix.random.choice(NAMES), mix.random.random()
    patch, fresh, shared = mix.patch(), mix.campaign(), mix.shared_budgets()
    for pool in pools:
        if roll < 0.6:
            await pool.patch_campaign(name, **patch)
        elif roll < 0.8:
            await pool.delete_campaign(name)
            await pool.put_campaign(name, **fresh)
        else:
            await pool.patch(shared_budgets=shared)
    if roll < 0.8:
        ledger.put(name, ledger.campaigns[name] | patch if roll < 0.6 else fresh, is_new=roll >= 0.6)
    else:
        ledger.shared = {each["id"]: each for each in shared}


async def comparable_state(pool):
    return (await pool.state()).model_dump(exclude={"id", "etag"})


@pytest.mark.parametrize("seed", range(21))
async def test_a_random_mix_agrees_with_the_ledger_and_with_a_twin(create, redis_server, seed):
    """The twin is batched otherwise, is asked questions on the way, and is often read afresh from Redis."""
    mix = Mix(seed)
    settings = mix.pool()
    pool, twin, ledger = await create(settings), await create(settings), Ledger(settings)
    for _ in range(20):
        requests = [mix.request() for _ in range(mix.random.randint(1, 80))]
        decisions = await pool.decide_all(requests)
        await twin.decide(**requests[-1], dry_run=True, explain=True)
        await twin.state()
        assert await twin.decide_all(requests, mix.random.choice([1, 3, 17])) == decisions
        for request, decision in zip(requests, decisions, strict=True):
            ledger.record(request, decision)
        await edit(mix, ledger, (pool, twin))
        for request_id, slot in mix.random.sample(sorted(ledger.debits), min(len(ledger.debits), 6)):
            final = ledger.settle((request_id, slot), mix.random.choice([0, 0.5]))
            more = {"slot": slot} if slot >= 0 else {}
            assert await pool.settle(request_id, final, **more) == await twin.settle(request_id, final, **more)
            await twin.store.connection.run("expire", twin.keys)  # a new tally, so its remembered copy is dropped
        for name in mix.random.sample(NAMES, 3):
            cost, charge_id = mix.random.choice([0.5, 3]), str(mix.random.random())
            charged = await pool.charge(name, cost, charge_id)
            assert await pool.charge(name, cost, charge_id) == await twin.charge(name, cost, charge_id) == charged
            ledger.charge(cost, charged)
        ledger.check(await pool.state())
    if mix.is_dated:
        ledger.check_days((await pool.delivery()).rows)
        assert await pool.delivery() == await twin.delivery()
    assert ledger.spent["pool"] > 20
    assert await comparable_state(pool) == await comparable_state(twin)


@pytest.mark.parametrize("kind", ["max_min_fairness", "max_min_utility"])
async def test_a_request_that_takes_several_calls_is_decided_as_if_it_took_one(create, redis_server, kind):
    """Each hour, all of these quotes expire together. Requests before it in a call leave less room for them."""
    campaigns = {f"c{j}": {"budget": 4, "daily_cap": 3, "shared_budget": f"s{j % 30}"} for j in range(600)}
    shared, draw = [{"id": f"s{j}", "budget": 50} for j in range(30)], random.Random(0)
    settings = dated(campaigns, regularizer={"kind": kind, "weight": 0.1}, shared_budgets=shared)
    requests = [
        {"at": START + hour * HOUR, "rewards": {name: draw.random() for name in names}, "explain": True}
        for hour in range(6)
        for names in (["c1", "c2"], ["c3"], campaigns)
    ]
    redis_server.client.config_resetstat()
    assert await (await create(settings)).decide_all(requests) == await (await create(settings)).decide_all(requests, 1)
    assert redis_server.client.info("commandstats")["cmdstat_fcall"]["calls"] > 4 * len(requests)
