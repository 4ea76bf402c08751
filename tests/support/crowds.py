"""A pool just too large for the terminal and the dashboard to show whole."""

from tests.support.days import DAY, START, flat
from tests.support.servers import wait_until

MARKUP = '<img src=x onerror="window.ran=1">'
SELLERS = [f"s{number:04}" for number in range(2100)]


def create_crowd(service, pool_id):
    """Every thousandth seller is paused, two have won, and the last is the most at risk."""
    campaigns = {
        name: {"budget": 50, "paused": number % 1000 == 0, "shared_budget": f"shop{number // 10}"}
        for number, name in enumerate(SELLERS)
    }
    campaigns[SELLERS[-1]] = {"budget": 900, "name": MARKUP}
    shared = [{"id": f"shop{number}", "budget": 500} for number in range(210)]
    path, brief = f"/v1/pools/{pool_id}", {"campaigns": False}
    service.create(pool_id, flat(campaigns, 10, shared_budgets=shared))
    wins = (("s0001", 0.5), ("s2098", 3.4), ("s0001", 3.5))
    requests = [{"at": START + day * DAY, "rewards": {name: 1}} for name, day in wins]
    requests.append({"at": START + 4.5 * DAY, "rewards": {"s0000": 1}})
    service.http.post(f"{path}/allocate/batch", json={"requests": requests}).raise_for_status()
    wait_until(lambda: service.http.get(path, params=brief).json()["overview"]["most_at_risk"], 60)
