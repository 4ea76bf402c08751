"""Gives a log its part of a pool: of each flight that it covers only in part, that part of the budget.

Otherwise the bound and the baselines would spend a month's budget in a day, while fairpace kept it for the month.
"""

import math
from datetime import datetime
from typing import Any, NamedTuple

from fairpace.model.calendars import DAY, NEVER
from fairpace.model.campaigns import Campaign, SharedBudget
from fairpace.model.pools import Pool
from fairpace.model.schedules import Schedule
from fairpace.model.validation import parse
from fairpace.model.zones import zone_named
from fairpace.replay.coverage import Coverage, Span
from fairpace.replay.logs import Log

_FLAG = "--whole-budgets turns that off"
_LONGEST_WEEKEND = 3 * DAY


class _Part(NamedTuple):
    """Of a campaign or a shared budget."""

    share: float  # of its budget, or in periods' worth if they are made one
    changes: dict[str, Any] = {}  # noqa: RUF012
    cap_share: float = 1


def fitted(pool: Pool, log: Log) -> tuple[Pool, list[str]]:
    """With notes of what was changed."""
    if not pool.horizon.dated:
        share = log.count / (pool.horizon.requests or 1)
        if share > 0.99:
            return pool, []
        note = f"the log has {share:.1%} of the pool's requests, so every policy has that part of each budget; {_FLAG}"
        return _scaled(pool, {"requests": log.count}, {}, share, log.has_costs), [note]
    notes, horizon, parts = [], dict(pool.horizon), {}
    if len(log.times) == log.count:
        coverage = Coverage(pool, log.times)
        parts = _parts(pool, coverage)
        if coverage.longest_gap > _LONGEST_WEEKEND:
            notes.append(
                f"the log is silent for {coverage.longest_gap / DAY:.0f} days, whose budget is spent on the others"
            )
    if parts:
        start, end = coverage.part_of(pool.flight())
        horizon |= {"starts_at": start, "ends_at": end, "requests": None} if start < end else {}
        first, last = (datetime.fromtimestamp(time, zone_named(pool.horizon.timezone)) for time in coverage.window)
        notes.append(
            f"the log covers {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M} ({pool.horizon.timezone}), "
            f"so every policy has only that part of each budget; {_FLAG}"
        )
        if any("period" in part.changes for part in parts.values()):
            notes.append("budgets that renew were given as one, since the log cuts a period short")
    if log.share < 1:
        horizon["requests"] = horizon["requests"] and math.ceil(horizon["requests"] * log.share)
        notes.append(f"{log.share:.1%} of requests were recorded, so budgets and caps are scaled to that; {_FLAG}")
    return _scaled(pool, horizon, parts, log.share, log.has_costs) if parts or log.share < 1 else pool, notes


def _parts(pool: Pool, coverage: Coverage) -> dict[int, _Part]:
    """By the `id()` of each campaign and shared budget. Empty if the log covers all of them, or none."""
    parts = {}
    for campaign in pool.campaigns:
        flight = pool.flight(campaign)
        if campaign.opening_spend and not campaign.period:  # what is left is for the time from the log on
            flight = max(flight[0], min(coverage.window[0], flight[1] - 1)), flight[1]
        part, (start, end) = (
            _part(campaign, flight, coverage, pool.zone(campaign), campaign.schedule),
            coverage.part_of(flight),
        )
        dates = (start, end) if start < end else pool.flight(campaign)
        times = {"starts_at": dates[0], "ends_at": dates[1] if dates[1] < NEVER else None}
        # With no end it is not paced, and the end that it gets here must not change that.
        is_unpaced = campaign.deal == "competitive" and flight[1] >= NEVER and not campaign.period
        parts[id(campaign)] = part._replace(changes=part.changes | times | ({"pacing": "asap"} if is_unpaced else {}))
    for shared in pool.shared_budgets:
        members = [each for each in pool.campaigns if each.shared_budget == shared.id] or pool.campaigns
        starts, ends = zip(*map(pool.flight, members), pool.flight(), strict=True)
        part = _part(
            shared, (min(starts[:-1] or starts), max(ends[:-1] or ends)), coverage, pool.horizon.timezone, None
        )
        if not (shared.period or any(each.period or each.budget is None for each in members)):
            due = sum(each.spendable * parts[id(each)].share for each in members)
            part = part._replace(share=due / (sum(each.spendable for each in members) or 1))
        parts[id(shared)] = part
    is_whole = all(part.share == 1 and "period" not in part.changes for part in parts.values())
    return {} if is_whole or not any(parts[id(each)].share for each in pool.campaigns) else parts


def _part(
    account: Campaign | SharedBudget, flight: Span, coverage: Coverage, zone: str, schedule: Schedule | None
) -> _Part:
    days = list(coverage.periods(flight, "day", zone)) if account.daily_cap is not None else []
    covered = [coverage.share_of(day, zone, schedule) for day in days]
    cap_share = sum(covered) / len(days) if 0 < sum(covered) < 1 else 1
    if account.period is None:
        return _Part(coverage.share_of(flight, zone, schedule) if flight[1] < NEVER else 1, {}, cap_share)
    shares = [coverage.share_of(span, zone, schedule) for span in coverage.periods(flight, account.period, zone)]
    if set(shares) <= {1}:
        return _Part(float(bool(shares)), {}, cap_share)
    caps = [cap for cap in (account.daily_cap, account.budget if account.period == "day" else None) if cap is not None]
    return _Part(sum(shares), {"period": None, "daily_cap": min(caps, default=None)}, cap_share)


def _scaled(pool: Pool, horizon: dict[str, Any], parts: dict[int, _Part], share: float, has_costs: bool) -> Pool:
    def amount(whole: float, factor: float) -> float:
        """Where every win costs 1, a fraction of one would only be of use to the bound."""
        return whole if factor == 1 else round(whole * factor, 6 if has_costs else 0)

    def account(each: Campaign | SharedBudget) -> dict[str, Any]:
        part = parts.get(id(each), _Part(1))
        fields, factor = dict(each) | part.changes, part.share * share
        opening = fields.pop("opening_spend") if factor != 1 and "opening_spend" in fields else 0
        if each.budget is not None:
            fields["budget"] = amount(each.budget - (0 if each.period else opening), factor)
        if opening and fields["period"]:
            fields["opening_spend"] = amount(opening, factor)
        if fields["daily_cap"] is not None:
            fields["daily_cap"] = amount(fields["daily_cap"], part.cap_share * share)
        return fields

    campaigns, regularizer = list(map(account, pool.campaigns)), pool.regularizer.model_dump()
    for before, after in zip(pool.campaigns, campaigns, strict=True):
        if target := regularizer.get("targets", {}).get(before.id):
            target["amount"] = min(target["amount"] * after["budget"] / (before.budget or 1), after["budget"])
    changes = {"horizon": horizon, "campaigns": campaigns, "shared_budgets": list(map(account, pool.shared_budgets))}
    return parse(Pool, dict(pool) | changes | {"regularizer": regularizer})
