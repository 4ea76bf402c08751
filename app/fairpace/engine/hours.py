"""The week that a campaign's plan follows, for its page on the dashboard."""

import struct
from itertools import pairwise
from statistics import fmean

from fairpace.engine.estimates import Estimate, cell_of
from fairpace.model.calendars import HOUR, HOURS_A_WEEK, utc_offset
from fairpace.model.campaigns import Campaign
from fairpace.model.pools import PoolSettings
from fairpace.model.schedules import windows_of


def weights_in(week: bytes | None) -> list[float]:
    """By hour from Monday 00:00, with a mean of 1. `week` is as lua/pool/traffic.lua has it."""
    if not week:
        return [1.0] * HOURS_A_WEEK
    return [(after - before) / HOUR for before, after in pairwise(struct.unpack(f"<{HOURS_A_WEEK + 1}f", week))]


def hours_of(pool: PoolSettings, campaign: Campaign, week: bytes | None, estimate: Estimate, now: float) -> list[float]:
    """As `weights_in`, in its own zone; or none, if its plan is flat."""
    if not (week or campaign.schedule):
        return []
    ahead = round((utc_offset(pool.zone(campaign), int(now)) - utc_offset(pool.horizon.timezone, int(now))) / HOUR)
    windows = windows_of(campaign.schedule) if campaign.schedule else [(0, HOURS_A_WEEK * HOUR)]
    traffic, weights = weights_in(week), []
    for hour in range(HOURS_A_WEEK):
        there = (hour - ahead) % HOURS_A_WEEK
        is_open = sum(max(min(closes, (hour + 1) * HOUR) - max(opens, hour * HOUR), 0) for opens, closes in windows)
        weights.append(traffic[there] * (estimate.hours[cell_of(there)] if pool.horizon.learns else 1) * is_open)
    mean = fmean(weights) or 1
    return [round(weight / mean, 3) for weight in weights]
