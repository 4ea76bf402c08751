"""Where each limit stands now. Its arrays are by limit: a row for budgets, and one for daily caps."""

import numpy as np

from fairpace.engine.records import NEVER
from fairpace.model.amounts import MILLION
from fairpace.model.calendars import period_around
from fairpace.planning.accounts import BUDGET, CAP, PERIODS, Accounts
from fairpace.planning.arrays import Flags, Floats, Rows, ratio
from fairpace.planning.calendar import Calendar


class Limits:
    def __init__(self, accounts: Accounts, lines: Rows, now: float, first_time: float) -> None:
        """A line is not renewed until its campaign is next near a win, so some are still in a period that is over."""
        self.lines, self.amount = lines, accounts.amount
        flight = np.maximum(accounts.starts_at, first_time), accounts.ends_at
        self.began: Floats = flight[0]  # by account: its start, or the pool's first request if that is later
        first, last = _periods(accounts, now, flight)
        self.is_new: Flags = (lines["ends_at"] <= now) & (now < accounts.ends_at) | (lines["ends_at"] == 0)
        self.starts_at: Floats = np.maximum(first, flight[0])
        self.ends_at: Floats = np.where(self.is_new, np.minimum(last, flight[1]), lines["ends_at"])
        has_opening = (lines["ends_at"] == 0) & (first <= flight[0]) & [[True], [False]]
        self.used: Floats = np.where(self.is_new, has_opening * accounts.opening_spend, lines["used"] / MILLION)
        self.left: Floats = np.maximum(self.amount - self.used, 0)
        self.has_plan: Flags = accounts.is_limited & (self.ends_at < NEVER) & (now < self.ends_at) & ~accounts.is_paused
        self.has_ended: Flags = accounts.ends_at <= now  # by account
        self.is_running: Flags = self.has_plan & (self.starts_at <= now)
        self.lengths: Floats = np.where(self.is_running, self.ends_at - self.starts_at, NEVER)
        self.planned: Floats = np.where(self.is_new, self.used, lines["planned"] / MILLION)
        self.brake_plan: Floats = np.where(self.is_new, self.used, lines["brake_plan"] / MILLION)
        self.experience: Floats = lines["experience"] / MILLION
        self.price: Floats = lines["price"].copy()

    def follow_lines(self, calendar: Calendar, until: float) -> None:
        """As lua/limits/lines.lua would bring them up to then."""
        lines = self.lines
        elapsed = calendar.open_time(np.maximum(lines["at"], self.starts_at), np.minimum(lines["ends_at"], until))
        elapsed = elapsed * self.has_plan
        self.price = np.maximum(self.price - lines["fall"] * elapsed, np.minimum(lines["lowest"], self.price))
        self.add_due(np.minimum(ratio(elapsed, lines["time_left"], 1), 1) * ~self.is_new * (elapsed > 0))

    def add_due(self, share: Floats) -> None:
        """That share of what was left of each plan has fallen due."""
        share = share * self.has_plan
        due = np.maximum(self.amount - self.planned, 0) * share
        self.planned, self.experience = self.planned + due, self.experience + due
        self.brake_plan = self.brake_plan + np.maximum(self.amount - self.brake_plan, 0) * share


def _periods(accounts: Accounts, now: float, flight: tuple[Floats, Floats]) -> tuple[Floats, Floats]:
    """When the period of each limit starts and ends. Before a flight, a campaign's budget is that of its first."""
    first, last = np.full(accounts.period.shape, -NEVER), np.full(accounts.period.shape, NEVER)
    moments = np.full(accounts.period.shape, now)
    moments[BUDGET] = np.where(accounts.is_campaign, np.minimum(np.maximum(flight[0], now), flight[1] - 1e-3), now)
    moments[CAP] = now
    renews = accounts.period > 0
    if renews.any():
        kinds = (accounts.zone * len(PERIODS) + accounts.period)[renews]
        keys, which = np.unique(moments[renews] + 1j * kinds, return_inverse=True)
        zones, periods = np.divmod(keys.imag.astype(int), len(PERIODS))
        spans = [
            period_around(PERIODS[period], accounts.zones[zone], moment)  # type: ignore[arg-type]
            for zone, period, moment in zip(zones, periods, keys.real.tolist(), strict=True)
        ]
        first[renews], last[renews] = np.array(spans)[which].T
    return first, last
