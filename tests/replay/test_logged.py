"""What a log says was served: how each form says it, and what it is worth."""

import json

import pytest

from fairpace.model.errors import InvalidError
from fairpace.model.pools import Pool
from fairpace.model.validation import parse
from fairpace.planning.hindsight.objective import Objective
from fairpace.replay.drafts import draft_pool
from fairpace.replay.logged import Logged
from fairpace.replay.logs import Hints, Log
from fairpace.replay.recording import Recording
from tests.support.days import DAY, START
from tests.support.pools import counted, steady_scope

POOL = parse(Pool, counted(2, a=2, b=2, c=2))
LONG = "request,campaign,reward,won\n1,a,1,{}\n2,a,5,\n1,b,2,{}\n1,c,4,{}\n"
BIDS = "search_id,seller,bid,pctr,won,pays\n1,a,1,0.1,0,\n2,b,1,0.1,0,\n1,b,0.2,0.1,0,\n1,a,0.5,0.1,1,{}\n"
ENTRIES = [{"campaign": "a", "bid": 1, "rate": 0.1}, {"id": "x", "campaign": "a", "bid": 0.5, "rate": 0.1}]


def lines(*bodies):
    return "\n".join(map(json.dumps, bodies))


@pytest.fixture
def log_of(tmp_path):
    def log_of(content, pool=POOL, slots=None, **columns):
        (tmp_path / "log").write_text(content)
        return Log(tmp_path / "log", pool, Hints(slots=slots, columns=columns))

    return log_of


@pytest.fixture
def wins(log_of):
    def wins(*arguments, **options):
        with log_of(*arguments, **options) as log:
            return [(win.reward, win.costs) for win in log.served] if log.served else " ".join(log.notes)

    return wins


@pytest.mark.parametrize("pool", [POOL, None])
@pytest.mark.parametrize(
    "content",
    [
        LONG.format(0, 1, 0),
        LONG.format("FALSE", "TRUE", "FALSE").replace("won", "Is winner"),
        LONG.format("", "x", "NaN"),
        LONG.format("b", "b", "b").replace("won", "winner"),
        LONG.format("b", "", ""),
        "a,b,won\n1,2,b\n5,0,\n",
        lines({"rewards": {"a": 1, "b": 2}, "won": "b"}, {"rewards": {"a": 5}, "won": None}),
        lines(*({"request": 1, "campaign": name, "reward": n, "won": n == 2} for n, name in enumerate("ab", 1))),
        lines({"options": [{"id": "x", "reward": 2, "costs": {"b": 1}}, {"id": "y", "reward": 3}], "won": "x"}),
        lines({"options": [{"id": "x", "reward": 2, "costs": {"b": 1}, "won": True}, {"id": "y", "reward": 3}]}),
    ],
)
def test_every_form_names_its_winner(wins, content, pool):
    assert wins(content, pool) == [(2, {"b": 1})]


def test_a_list_of_rewards_is_in_the_pools_order(wins):
    assert wins(lines({"rewards": [1, 2, 4], "costs": [1, 3, 1], "won": "b"})) == [(2, {"b": 3})]


@pytest.mark.parametrize(
    ("content", "rewards"),
    [
        (LONG.format(0, 1, 2), [2, 2]),
        (LONG.format(0, 1, 1), [1, 4]),  # flags alone: the best goes first
        (LONG.format(0, 2, 0), [1]),
        ("a,b,c,won\n1,2,4,b|c\n", [2, 2]),
        (lines({"rewards": {"b": 2, "c": 4}, "won": [None, "b"]}), [1]),
    ],
)
def test_a_winner_earns_by_the_weight_of_its_slot(wins, content, rewards):
    assert sorted(reward for reward, _ in wins(content, slots=[1, 0.5])) == rewards


@pytest.mark.parametrize(
    ("content", "reward", "cost"),
    [
        (BIDS.format(0.3), 0.05, 0.03),
        (BIDS.format(""), 0.05, 0.02),  # the next lower entry of another seller
        (lines({"bids": ENTRIES, "won": "x", "pays": 0.3}), 0.05, 0.03),
        (lines({"bids": ENTRIES, "won": ["a"], "reserve": 0.4}), 0.1, 0.04),
        (lines({"bids": [ENTRIES[0], ENTRIES[1] | {"won": True, "pays": 0.3}]}), 0.05, 0.03),
    ],
)
def test_a_bid_costs_what_it_paid_or_else_what_the_pool_would_charge(wins, content, reward, cost):
    assert wins(content) == [(pytest.approx(reward), {"a": pytest.approx(cost)})]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (LONG.format(0, 1, 1), "line 2: .* need 2 slots, and it has 1; pass --slots"),
        (LONG.format(2, 2, 0), "line 2: two winners of this request have the same place"),
        (LONG.format(1, 0, "maybe"), "line 2: 'maybe' is not yes, no or a place"),
        (LONG.format(0, 0, 0), "no winner is marked"),
        ("a,b,won\n1,0,b\n", "line 2: the winner 'b' is not a candidate"),
        (BIDS.format(30), "line 2: a click cost 30"),
        (lines({"rewards": {"a": 1}, "won": True}), "line 1: won must name the winner"),
    ],
)
def test_an_unclear_winner_gives_no_baseline(wins, content, cause):
    with pytest.raises(InvalidError, match=cause) as refusal:
        wins(content, won="won")
    assert f"no logged baseline, since what was served is unclear: {refusal.value.detail}" in wins(content)
    assert "logged" not in wins(content, won="")


def test_it_is_scored_like_any_policy_and_held_against_the_limits(log_of):
    pool = parse(Pool, counted(4, a=1, b=4) | {"regularizer": {"kind": "max_min_utility", "weight": 2}})
    bodies = [{"rewards": {"a": 3, "b": 2}, "floor": 1.5, "won": won} for won in ("a", "a", "b", None)]
    with log_of(lines(*bodies), pool) as log, Recording(pool, log) as recording:
        logged = Logged(recording, log.served)
    score = logged.score(Objective(pool.regularizer, steady_scope(pool), ran={"a": ["a"], "b": ["b"]}))
    assert (score.reward, score.exchange, score.fairness, score.objective) == (8, 1.5, 0.25, 8 + 1.5 + 2 * 2)
    assert logged.notes[0].startswith("logged wins beyond") and logged.notes[0].endswith("1, of 'a'")
    assert logged.caveats(3) == ["But 33% of the logged wins lie beyond the limits that fairpace had to keep."]
    assert "fairpace had 4 wins and the log 3" in logged.caveats(4)[1]


def test_a_draft_has_the_budgets_that_the_log_spent(log_of):
    with log_of(LONG.format(0, 1, 0), None) as log:
        assert draft_pool(log)[0].budgets() == {"a": 0, "b": 1, "c": 0}
    searches = [{"at": START + day * DAY, "bids": ENTRIES, "won": "x", "pays": 0.3} for day in (0, 0.5, 1)]
    with log_of(lines(*searches), None) as log:
        [seller] = draft_pool(log)[0].campaigns
    assert (seller.budget, seller.period) == (0.06, "day")
