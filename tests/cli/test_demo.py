"""The demo shows what it is meant to show, whenever it is started."""

import pytest

from fairpace import Client
from fairpace.cli.demo.days import Days
from tests.support.days import HOUR, START
from tests.support.servers import Service, wait_until


def test_it_is_always_morning_somewhere():
    times = [START + hour * HOUR for hour in range(0, 24 * 366, 5)]
    hours = [(now - Days.where_it_is_morning(now).midnight(0)) / HOUR for now in times]
    assert 7 <= min(hours) < max(hours) <= 14


@pytest.mark.slow
def test_both_pools_have_a_past_and_go_on_being_fed(tmp_path):
    with Service(tmp_path, "--demo") as service, Client(service.url) as client:
        site, market = client.get_pool("demo"), client.get_pool("demo-market")
        causes = {each.id: each.cause.code for each in site.campaigns if each.cause}
        assert (causes["garden"], causes["travel"], "coffee" in causes) == ("too_few_offers", "daily_cap", True)
        assert [each.unit for each in site.overview.units] == ["impressions", "EUR"]
        assert sum(each.charges for each in market.campaigns) > 100
        for pool in (site, market):
            wait_until(lambda pool=pool: client.get_pool(pool.id).requests > pool.requests, 120)
