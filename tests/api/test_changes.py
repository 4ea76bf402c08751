"""The change log and keys' names, through the API, the client and the command line."""

import re

import pytest

from fairpace import AsyncClient, Client, InvalidError
from fairpace.api.access import Access
from fairpace.api.settings import Settings
from tests.support.pools import counted
from tests.support.servers import Service, fairpace

NAMED, UNNAMED = "named-key:0123456789", "unnamed-key:0123456789"


async def test_a_change_names_its_key_and_never_shows_it(tmp_path):
    with Service(tmp_path, "--admin-keys", f"<b>ad ops: Köln: {NAMED},{UNNAMED}") as service:
        with Client(service.url, api_key=NAMED) as client:
            client.create_pool("p", counted(a=100, b=100))
            client.patch_campaign("p", "a", {"budget": 1250.5})
            with pytest.raises(InvalidError, match="after: must be the `next`"):
                client.get_change_page("p", after="a")
        async with AsyncClient(service.url, api_key=UNNAMED) as client:
            await client.edit_campaigns("p", {"a": {"paused": True}}, delete=["b"])
            latest, earlier = (await client.get_change_page("p", campaign="a")).changes
        assert (earlier.by, earlier.at <= latest.at) == ("<b>ad ops: Köln", True)
        assert re.fullmatch("[0-9a-f]{8}", latest.by)
        shown = fairpace("pools", "changes", "p", "--url", service.url, "--api-key", UNNAMED).stdout
        assert re.search(r"b +\(deleted\) +budget 100 *\n.*<b>ad ops: Köln +a +budget +100 +1,250.5", shown)
        assert "0123456789" not in service.output() + shown


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (f"{NAMED}: ops", "A name goes before it"),
        (f"{'x' * 65}: {NAMED}", "up to 64"),
        (f"a\x1b: {NAMED}", "printable"),
        (f"a: {NAMED}, b: {NAMED}", "two names"),
    ],
)
def test_a_bad_name_is_refused_without_showing_the_key(keys, cause):
    with pytest.raises(InvalidError, match=cause) as refusal:
        Access(Settings(admin_keys=keys))
    assert NAMED not in refusal.value.detail
