"""Every form of log gives a request its floor."""

import gzip

import pytest

from fairpace.model.errors import InvalidError
from fairpace.model.pools import Pool
from fairpace.model.validation import parse
from fairpace.replay.logs import Hints, Log
from tests.support.pools import counted

POOL = parse(Pool, counted(2, a=1, b=1))
LONG = "request,campaign,reward,{}\nr1,a,1,0.5\nr1,b,2,{}\nr2,a,1,\n"


@pytest.fixture
def floors(tmp_path):
    def floors(content, pool=POOL, **columns):
        (tmp_path / "log").write_text(content)
        with Log(tmp_path / "log", pool, Hints(columns=columns)) as log:
            return [request.floor for _, request in log]

    return floors


@pytest.mark.parametrize("pool", [POOL, None])
@pytest.mark.parametrize(
    "content",
    [
        LONG.format("floor", "0.50"),
        LONG.format("Floor price (USD)", ""),
        "request,campaign,reward,bidfloor\nr1,a,1,\nr2,a,1,\nr1,b,2,0.5\n",
        "a;floor;b\n1;0,5;2\n1;;0\n",
        '{"rewards": {"a": 1}, "floor": 0.5}\n{"rewards": {"a": 1}, "floor": NaN}\n',
        '{"rewards": {"a": 1}, "exchange_bid": 0.5}\n{"rewards": {"a": 1}}\n',
        '{"campaign": "a", "reward": 1, "floor": 0.5}\n{"campaign": "a", "reward": 1}\n',
    ],
)
def test_a_floor_is_found_by_its_usual_names(floors, content, pool):
    assert floors(content, pool) == [0.5, None]


def test_a_floor_can_be_named_or_ignored(floors):
    body = '{"rewards": {"a": 1}, "floor": 9, "adx": 0.5}\n'
    assert floors(LONG.format("adx", ""), floor="adx") == floors("1,0.5,2\n1,,0\n", floor="2") == [0.5, None]
    assert floors(body, floor="adx") == [0.5]
    assert floors(body, floor="") == [None]
    assert floors(LONG.format("floor", "7"), floor="") == [None, None]


def test_a_recording_keeps_its_floors(tmp_path):
    line = b'{"at":1803859200.000,"rewards":{"a":1.0},"floor":0.5}\n'
    (tmp_path / "20270301T000000Z-ab-share0.1.jsonl.gz").write_bytes(gzip.compress(line))
    with Log(tmp_path, POOL) as log:
        assert [request.floor for _, request in log] == [0.5]


def test_a_campaign_may_be_called_floor(floors):
    assert floors("a,floor\n1,2\n", parse(Pool, counted(1, a=1, floor=1))) == [None]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (LONG.format("floor", "0.7"), "line 3: has a floor of 0.7, but another row of its request has 0.5"),
        (LONG.format("floor", "") + "r2,b,1,1\nr3,a,1,0\nr4,a,1,0\nr3,b,1,2\n", "line 8: has a floor of 2, but"),
        (LONG.format("floor", "high"), r"line 3: column 4 \(floor\): 'high' is not a number"),
        ("a,b,floor\n1,2,-1\n", "line 2: floor"),
        ("".join(f'{{"request_id": "r", "rewards": {{}}, "floor": {n}}}\n' for n in (1, 2)), "a different request"),
    ],
)
def test_a_floor_that_makes_no_sense_is_refused(floors, content, message):
    with pytest.raises(InvalidError, match=message):
        floors(content)
