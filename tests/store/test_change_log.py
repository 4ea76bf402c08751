"""Who changed what."""

import pytest

from fairpace.engine import tuning
from fairpace.model.errors import InvalidError
from fairpace.store.transfer import export_pool, import_pool
from tests.support.days import DAY, START, flat, flight
from tests.support.pools import Driver, counted, new_id


async def test_every_kind_of_edit_is_logged_with_the_newest_first(create):
    pool = await create(flat({"a": {"budget": 100, "labels": {"x": "1"}}, "b": 5}, 9))
    await pool.patch_campaign("a", budget=250, labels={"x": None, "y": "2"})
    await pool.bulk(merge={"c": {"budget": 7}}, delete=["b"], shared_budgets={"a": {"budget": 9}})
    await pool.patch(auction={"reserve": 0.5}, horizon={"timezone": "Europe/Berlin"})
    await pool.put_campaign("c", budget=7, paused=True)
    assert await pool.changes() == [
        ("c", "paused", False, True),
        (None, "horizon.timezone", "UTC", "Europe/Berlin"),
        (None, "auction.reserve", 0, 0.5),
        ("c", None, None, {"budget": 7}),
        ("b", None, {"budget": 5}, None),
        ("a", None, None, {"budget": 9}),
        *(of_a := [("a", "budget", 100, 250), ("a", "labels.x", "1", None), ("a", "labels.y", None, "2")]),
    ]
    assert await pool.changes("a") == of_a


async def test_what_changes_nothing_is_not_logged(create):
    pool = await create(flat({"a": {"budget": 100, "ends_at": "2027-03-05T00:00Z"}}, 9))
    await pool.patch_campaign("a", budget=100)
    await pool.bulk(merge={"a": {"budget": 1}}, dry_run=True)
    with pytest.raises(InvalidError):
        await pool.bulk(merge={"a": {"budget": 2}, "b": {}})
    await pool.patch_campaign("a", ends_at="2027-03-05T01:00+01:00", name="Spring")
    assert await pool.changes() == [("a", "name", None, "Spring")]


async def test_a_target_is_logged_with_its_campaign(create):
    pool = await create(counted(regularizer={"kind": "above_target", "targets": {"a": {"amount": 5, "reward": 1}}}))
    await pool.patch(regularizer={"targets": {"a": {"amount": 6}}})
    assert await pool.changes() == [("a", "target", {"amount": 5, "reward": 1}, {"amount": 6, "reward": 1})]


async def test_a_removal_names_the_setting_that_made_it(create, store):
    pool = await create(flat({"a": {"budget": 5} | flight(0, 1)}, 9) | {"keep_ended_days": 1})
    await pool.decide(at=START + 3 * DAY, rewards={})
    [change] = (await store.change_logs.page(pool.id)).changes
    assert (change.by, change.campaign, change.new) == ("keep_ended_days", "a", None)


async def test_pages_of_a_large_edit_miss_nothing_though_edits_go_on(create, store):
    names = [f"c{j}" for j in range(600)]
    pool, found, after = await create(counted(**dict.fromkeys(names, 1))), [], ""
    await pool.bulk(merge={name: {"budget": 2} for name in names})
    while after is not None:
        page = await store.change_logs.page(pool.id, after=after, limit=280)
        await pool.patch_campaign("c0", name=f"after {after}")
        found, after = found + [each.campaign for each in page.changes], page.next
    assert found == names[::-1]
    assert await pool.changes("c1", after="1") == []  # that entry is another campaign's


@pytest.mark.slow
async def test_the_oldest_are_dropped_to_keep_it_within_its_size(create, store, redis_server):
    names = [f"c{j}" for j in range(500)]
    pool = await create(counted(quiet=1, **dict.fromkeys(names, 1)))
    await pool.patch_campaign("quiet", budget=2)
    assert (await store.change_logs.page(pool.id)).kept_from is None
    for letter in "abcdef":
        await pool.bulk(merge={name: {"labels": {f"{j:0128}": letter * 128 for j in range(20)}} for name in names})
    key, page = pool.keys.change_log, await store.change_logs.page(pool.id, "c499")
    assert 0.99 * tuning.MOST_LOG_BYTES < int(redis_server.client.hget(key, "size")) <= tuning.MOST_LOG_BYTES
    assert (await pool.changes("quiet"), redis_server.client.hexists(key, "last\tquiet")) == ([], False)
    assert (page.changes[0].new, page.next, page.kept_from <= page.changes[-1].at) == ("f" * 128, None, True)


async def test_an_export_has_the_log_of_its_own_moment(create, store):
    pool = await create(counted(a=1))
    await pool.patch_campaign("a", budget=2)
    parts = export_pool(store, pool.id)
    lines = [await anext(parts)]
    await pool.patch_campaign("a", budget=3)
    copy = Driver(store, await import_pool(store, lines + [line async for line in parts], new_id()))
    await copy.patch_campaign("a", budget=4)
    assert await copy.changes("a") == await copy.changes() == [("a", "budget", 2, 4), ("a", "budget", 1, 2)]
