"""A retry gets its first answer whatever has been edited since, and an id that is used again is still refused."""

import pytest

from fairpace.model.errors import FairpaceError
from tests.support.days import DAY, START, flat
from tests.support.pools import unpaced

ASAP = {"budget": 100, "pacing": "asap"}
LOCAL = "2027-03-14T02:30"  # New York's clocks skip it
EDITS = {
    "campaign's zone": lambda pool: pool.patch_campaign("a", timezone="Europe/Berlin"),
    "pool's zone": lambda pool: pool.patch(horizon={"timezone": "Asia/Tokyo"}),
    "zone without that time": lambda pool: pool.patch(horizon={"timezone": "America/New_York"}),
    "deletion": lambda pool: pool.delete_campaign("a"),
    "addition": lambda pool: pool.put_campaign("c", **ASAP),
}


@pytest.fixture(params=EDITS)
def edit(request):
    return EDITS[request.param]


async def refusal(call):
    with pytest.raises(FairpaceError) as caught:
        await call
    return caught.value.code


async def test_a_charge_outlives_an_edit(create, edit):
    pool = await create(flat({"a": ASAP, "b": ASAP}, 30))
    await pool.decide(at=START + 20 * DAY, rewards={})
    first = await pool.charge("a", 105, "click", at=LOCAL)
    assert await pool.charge("a", 105, "click", at=LOCAL + "Z") == first
    await edit(pool)
    assert await pool.charge("a", 105, "click", at=LOCAL) == first
    assert await refusal(pool.charge("a", 105, "click", at="2027-03-14T05:30")) == "charge_id_reused"
    assert (await pool.state()).spent == 100


async def test_a_new_charge_is_refused_as_before(create):
    pool = await create(flat({"a": ASAP}, 30, timezone="America/New_York"))
    assert await refusal(pool.charge("gone", 1, at="2027-03-01T10:00")) == "campaign_not_found"
    with pytest.raises(FairpaceError, match="does not exist in America/New_York"):
        await pool.charge("a", 1, at=LOCAL)


@pytest.mark.parametrize("form", [{"rewards": [2, 1]}, {"rewards": {"a": 2}}, {"bids": [{"campaign": "a", "bid": 2}]}])
async def test_a_request_outlives_an_edit_alone_and_in_a_batch(create, edit, form):
    pool = await create(flat({"a": ASAP, "b": ASAP}, 30))
    batch = [form | {"request_id": name, "at": LOCAL} for name in "xy"]
    first = await pool.decide_all(batch)
    await edit(pool)
    assert (await pool.decide_all(batch), await pool.decide(**batch[1])) == (first, first[1])
    assert await refusal(pool.decide_all([batch[0] | {"floor": 1}])) == "request_id_reused"
    assert (await pool.state()).requests == 2


async def test_a_batch_may_mix_retries_of_outdated_lists_with_new_requests_but_not_with_new_misfits(create):
    pool = await create(unpaced(a=9, b=9))
    old, new = {"request_id": "old", "rewards": [1, 2]}, {"rewards": [1, 2, 3]}
    first = await pool.decide(**old)
    await pool.put_campaign("c", **ASAP)
    with pytest.raises(FairpaceError, match=r"requests\[2\].rewards: has 2 entries"):
        await pool.decide_all([new, old, old | {"request_id": "never"}])
    before, again, after = await pool.decide_all([new, old, new])
    assert (before["sequence"], again, after["sequence"]) == (2, first, 3)
