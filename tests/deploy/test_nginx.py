"""Behind nginx: as docs/operator.md sets it up, and as it is often set up instead."""

import re
import subprocess
from contextlib import contextmanager
from pathlib import Path

import httpx
import pytest

from fairpace import Client, FairpaceError
from tests.support.pools import counted
from tests.support.servers import Service, free_port, tool, wait_until

KEY = "admin-key-0123456789"
IDS = ["b", "a/../b", "a//b", "..", "50%/x y?"]
# What a bare proxy_pass does in newer nginx.
OVER_HTTP_1_1 = """server { listen 8080; location / {
    proxy_pass http://127.0.0.1:8000; proxy_http_version 1.1; proxy_set_header Connection "";
} }"""
# What it does in older ones. This one also has a path.
OVER_HTTP_1_0 = """server { listen 8080; location / {
    proxy_pass http://127.0.0.1:8000/; proxy_http_version 1.0; proxy_set_header Connection close;
} }"""


@contextmanager
def nginx(folder, block, service):
    port = free_port()
    block = block.replace("listen 8080", f"listen 127.0.0.1:{port}").replace(":8000", f":{service.port}")
    temporary = " ".join(f"{kind}_temp_path {folder};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    config = f"daemon off; master_process off; pid pid; events {{}} http {{ access_log off; {temporary} {block} }}"
    (folder / "nginx.conf").write_text(config)
    with subprocess.Popen([tool("nginx"), "-p", folder, "-c", "nginx.conf", "-e", "stderr"]) as process:
        try:
            wait_until(lambda: httpx.get(f"http://127.0.0.1:{port}/healthz").is_success)
            yield f"http://127.0.0.1:{port}"
        finally:
            process.terminate()


def documented():
    return re.search(r"```nginx\n(.*?)```", (Path(__file__).parents[2] / "docs/operator.md").read_text(), re.DOTALL)[1]


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("guarded"), "--admin-keys", KEY) as service:
        yield service


def test_the_documented_block_keeps_every_id(guarded, tmp_path, pool_id):
    with nginx(tmp_path, documented(), guarded) as url, Client(url, api_key=KEY) as client:
        client.create_pool(pool_id, counted(**dict.fromkeys(IDS, 1)))
        for budget, name in enumerate(IDS, 2):
            client.patch_campaign(pool_id, name, {"budget": budget})
        assert [each.budget for each in client.get_pool(pool_id).campaigns] == [2, 3, 4, 5, 6]
        assert client.allocate(pool_id, {"b": 1}).campaign == "b"


def test_a_path_in_proxy_pass_never_edits_another_campaign(guarded, tmp_path, pool_id):
    with nginx(tmp_path, OVER_HTTP_1_0, guarded) as url, Client(url, api_key=KEY) as client:
        client.create_pool(pool_id, counted(**dict.fromkeys(IDS, 1)))
        with pytest.raises(FairpaceError, match="a proxy altered the path"):
            client.patch_campaign(pool_id, "a/../b", {"budget": 2})
        path, headers = f"{url}/v1/pools/{pool_id}/campaigns/a%2F..%2Fb", {"Authorization": f"Bearer {KEY}"}
        assert httpx.patch(path, json={"budget": 2}, headers=headers).json()["code"] == "altered_path"
        assert {each.budget for each in client.get_pool(pool_id).campaigns} == {1}
        assert client.patch_campaign(pool_id, "b", {"budget": 2}).budget == 2


@pytest.mark.parametrize("block", [OVER_HTTP_1_0, None], ids=["HTTP/1.0", "documented"])
def test_without_keys_a_proxy_that_shows_itself_lets_nobody_in(service, tmp_path, block):
    with nginx(tmp_path, block or documented(), service) as url:
        assert httpx.get(f"{url}/v1/pools").status_code == 403
        assert httpx.post(f"{url}/v1/pools/x/allocate", json={"rewards": {}}).status_code == 403


def test_only_keys_guard_a_service_behind_a_proxy_that_does_not_show_itself(service, guarded, tmp_path):
    with nginx(tmp_path, OVER_HTTP_1_1, service) as url:
        assert httpx.get(f"{url}/v1/pools").status_code == 200
        assert "also through a proxy, may change every pool" in service.output()
    with nginx(tmp_path, OVER_HTTP_1_1, guarded) as url:
        assert httpx.get(f"{url}/v1/pools").status_code == 401
