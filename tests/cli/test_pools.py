import json
import re
from pathlib import Path

from tests.support.pools import counted
from tests.support.servers import fairpace

SETTINGS = Path(__file__).parents[2] / "examples/pool.json"


def test_a_pool_is_managed_from_the_terminal(service, pool_id):
    def pools(*arguments, **options):
        return fairpace("pools", *arguments, env={"FAIRPACE_URL": service.url}, **options)

    assert "shoes" in pools("create", pool_id, SETTINGS).stdout
    assert pool_id in pools("list").stdout
    pools("edit", pool_id, "regularizer.weight=0.5", "request_id_window=60")
    pools("edit", pool_id, "--campaign", "shoes", "budget=9", "pacing=asap")
    pools("put-campaign", pool_id, "hats", "budget=3")
    pools("delete", pool_id, "--campaign", "books", "--yes")
    state = json.loads(pools("show", pool_id, "--json").stdout)
    assert (state["regularizer"]["weight"], state["request_id_window"]) == (0.5, 60)
    assert [(each["id"], each["budget"]) for each in state["campaigns"]][::4] == [("shoes", 9), ("hats", 3)]
    refused = pools("edit", pool_id, "--campaign", "shoes", "budgit=1", check=False)
    assert (refused.returncode, refused.stderr) == (2, "error: budgit: unknown field\n")
    assert pools("delete", pool_id, input="n\n", check=False).returncode
    assert service.http.get(f"/v1/pools/{pool_id}").status_code == 200


def test_an_id_cannot_steer_the_terminal(service, pool_id):
    service.create(pool_id, counted(**{"a\x9b31m": 5}))
    runs = [["show", pool_id], ["show", pool_id, "--json"], ["edit", pool_id, "campaigns.\x1b[2J.budget=1"]]
    for arguments in runs:
        done = fairpace("pools", *arguments, "--url", service.url, check=False)
        assert re.search(r"\\(x9b|u009b|x1b)", done.stdout + done.stderr)
        assert not {"\x9b", "\x1b"} & set(done.stdout + done.stderr)
