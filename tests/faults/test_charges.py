"""Charges race decisions on two services, while the store and a service are killed."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from fairpace import Client
from tests.faults.ledger import two_services
from tests.support.servers import RedisServer, wait_until

pytestmark = pytest.mark.slow

CHARGES = 900


def test_no_limit_is_passed_and_no_charge_is_lost_or_doubled(tmp_path):
    member = {"budget": 10**6, "pacing": "asap", "period": "month", "shared_budget": "s"}
    settings = {
        "horizon": {"starts_at": time.time() - 60},
        "campaigns": [member | {"id": "clicks", "billing": "event"}, member | {"id": "views"}],
        "shared_budgets": [{"id": "s", "budget": 600}],
    }
    with RedisServer(tmp_path) as server, two_services(tmp_path, server.url) as services:
        clients, done = [Client(service.url, deadline=60) for service in services], []
        clients[0].create_pool("race", settings)

        def send(number):
            client = clients[number % 2]
            decision = client.allocate("race", {"clicks": number % 3, "views": 1}, costs={"clicks": 0.125})
            done.append(client.charge("race", "clicks", 0.75, charge_id=str(number)))
            return decision.cost * (decision.campaign == "views")

        with ThreadPoolExecutor(8) as threads:
            viewed = threads.map(send, range(CHARGES))
            for count, victim in ((150, server), (400, services[1])):
                wait_until(lambda count=count: len(done) >= count, 120)
                victim.process.kill()
                victim.process.wait()
                victim.start()
            viewed = sum(viewed)
        state = clients[0].get_pool("race")
    clicks, views = state.campaigns
    assert clicks.lifetime_spent + clicks.unbilled == 0.75 * CHARGES
    assert (clicks.lifetime_spent, views.lifetime_spent) == (sum(each.billed for each in done), viewed)
    assert (state.shared_budgets[0].spent, clicks.unbilled > 0) == (600, True)
