"""A plan without a study. It only sets how fast spend falls due, by the traffic and the hours that are known."""

import numpy as np

from fairpace.engine.records import NEVER
from fairpace.planning import cadence, layouts, lines, traffic
from fairpace.planning.calendar import Clock
from fairpace.planning.limits import Limits
from fairpace.planning.pacing import Pacing
from fairpace.planning.situation import Plan, Standing


def repace(pool: Standing) -> Plan:
    assert pool.counts  # see `cadence.needs_study`
    accounts, now, last = pool.accounts, pool.tally.now, pool.tally.planning
    calendar = Clock(accounts, pool.rules.zone, now, traffic.learned(pool.counts, pool.told))
    hours = pool.estimates["hours"].astype("f4") if pool.rules.learns else np.ones(pool.estimates["hours"].shape)
    limits = Limits(accounts, pool.lines, now, pool.tally.first_time)
    pacing = Pacing(accounts, limits, calendar, now)
    pacing.catch_up(last.holds_until, hours)
    due_at, not_before, rests_until = cadence.next_time(pool, limits, calendar, hours, has_bids=False)

    drawn = lines.paced(limits, pool.lines["is_paced"], pacing.time_left(hours, due_at), now)
    revisions = np.zeros(accounts.count, layouts.REVISION)
    revisions["version"], revisions["sampled_share"] = pool.estimates["version"], pool.cards["sampled_share"]
    revisions["least_cost"] = NEVER
    planning = last._replace(
        due_at=due_at, not_before=not_before, rests_until=rests_until, holds_until=due_at, due_since=0, is_waived=0
    )
    return Plan(revisions, drawn, pool.estimates, np.asarray(limits.has_plan.any(0)), planning)
