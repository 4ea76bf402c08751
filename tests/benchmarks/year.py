"""A year on one pool that never ends, with campaigns coming and going."""

import math
import random

from tests.benchmarks.engine import on_store
from tests.benchmarks.tables import print_table
from tests.support.days import endless, evenly, flight
from tests.support.pools import Driver

WEEKS, BOOKED_A_WEEK, REQUESTS_A_WEEK, CANDIDATES = 52, 60, 2100, 10
# Timed between the pool's calls, to take the machine's own drift out of the comparison of weeks.
YARDSTICK = "local kept = {} for i = 1, 5000 do kept[i % 500] = { at = i, price = math.exp(-i / 5000) } end"


def booked(week):
    """Flights of 3 to 14 days that start during this week."""
    starts = (7 * week + random.randrange(7) for _ in range(BOOKED_A_WEEK))
    flights = (flight(day, day + random.randint(3, 14)) for day in starts)
    return [{"id": f"w{week}-{n}", "budget": 25, "daily_cap": 8} | dates for n, dates in enumerate(flights)]


def a_year():
    monthly = {f"m{n}": {"budget": 60, "period": "month", "billing": ("decision", "event")[n % 2]} for n in range(20)}
    fair = {"kind": "max_min_fairness", "weight": 0.01}

    async def measure(store, client):
        settings = endless(monthly, regularizer=fair, timezone="Europe/Berlin") | {"keep_ended_days": 7}
        pool, rows, costs = await Driver.create(store, settings), [], []
        flights = dict.fromkeys(monthly, (0, math.inf))
        for week in range(WEEKS):
            added = {each.pop("id"): each for each in booked(week)}
            await pool.bulk(merge=added)
            flights |= {name: (each["starts_at"], each["ends_at"]) for name, each in added.items()}
            requests = []
            for at in evenly(REQUESTS_A_WEEK, 7 * week, 7 * week + 7):
                running = [name for name, (start, end) in flights.items() if start <= at < end]
                requests.append(
                    {"at": at, "rewards": {name: random.random() for name in random.sample(running, CANDIDATES)}}
                )
            client.config_resetstat()
            for first in range(0, len(requests), 32):
                await pool.decide_all(requests[first : first + 32], 32)
                client.eval(YARDSTICK, 0)
            spent = {name: client.info("commandstats")[f"cmdstat_{name}"]["usec"] for name in ("fcall", "eval")}
            size = sum(client.memory_usage(key, samples=0) or 0 for key in pool.keys) / 1024
            if week + 1 in (5, 13, 26, 39, 52):
                costs.append(spent["fcall"] / spent["eval"])
                counts = week + 1, float(len(flights)), (await store.states.brief(pool.id)).campaign_count
                rows.append((*counts, size, spent["fcall"] / len(requests), f"{costs[-1] / costs[0]:.2f}"))
        print_table(("Week", "Campaigns so far", "Kept", "Store KiB", "Microseconds a decision", "To week 5"), rows)

    on_store(measure)
