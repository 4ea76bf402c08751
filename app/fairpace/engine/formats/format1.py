"""Converts a pool of stored format 1, from a store or an export, into format 2."""

import json
import math
import struct
from typing import Any, NamedTuple

import msgpack

from fairpace.engine.formats import format2
from fairpace.engine.formats.records2 import Account, Agent, Books, Limit, Morning, Offers, Stretch, Sweep, Tally
from fairpace.engine.formats.records3 import CARRY, NEVER, RECENT
from fairpace.engine.formats.settings2 import OldSettings
from fairpace.engine.keys import SHARED
from fairpace.engine.marks import Mark
from fairpace.engine.messages import pack
from fairpace.model.amounts import millionths
from fairpace.model.calendars import DAY, TypedTraffic, before_midnight, utc_offset
from fairpace.model.campaigns import Campaign
from fairpace.model.policies import FixedStep

Fields = dict[str, Any]

_ACCOUNT_FIELDS = (
    *("spent", "price", "step", "offers", "plan", "progress", "planned", "exposure", "sweep", "pull"),
    *("offered_cost", "offered_reward", "recent", "reward", "spent_today", "day_ends"),
)
_FRONTLOADING = 0.4
_DAY = "day\t"


class OldPool(NamedTuple):
    """In the shapes of a format 1 export."""

    settings: Fields
    tally: Fields
    accounts: dict[str, Fields]
    agents: dict[str, Fields]

    @classmethod
    def stored(cls, settings: bytes, tally: bytes, accounts: dict[str, bytes], agents: dict[str, bytes]) -> "OldPool":
        numbers = struct.Struct(f"<{len(_ACCOUNT_FIELDS)}d").unpack_from
        return cls(
            json.loads(settings),
            msgpack.unpackb(tally),
            {name: dict(zip(_ACCOUNT_FIELDS, numbers(packed), strict=True)) for name, packed in accounts.items()},
            {name: msgpack.unpackb(packed) for name, packed in agents.items()},
        )


def convert(old: OldPool) -> format2.OldPool:
    converter = _Converter(old)
    settings, fields = converter.settings, {}
    if settings.pool.horizon.dated and "first_time" in old.tally:
        fields["arrivals"] = struct.pack("<4d", old.tally["first_time"], 0, old.tally["now"], old.tally["requests"])
    if isinstance(settings.pool.policy, FixedStep):
        is_projected = old.tally.get("projected") == settings.revision
        prices = {name: each["price"] for name, each in old.accounts.items()}
        fields["prices"] = pack({"prices": prices, "etag": is_projected and settings.converted().etag})
    agents = {name: _agent(each, old.tally["sweep"]) for name, each in old.agents.items()}
    return format2.OldPool(settings, _tally(old.tally), fields, converter.accounts(), agents, quotes={}, days=None)


class _Converter:
    def __init__(self, old: OldPool) -> None:
        self._old = old
        kept = {name: old.settings[name] for name in ("pool", "created_as", "revision", "nonce")}
        self.settings = OldSettings.model_validate_json(json.dumps(kept))
        pool = self._pool = self.settings.pool
        self._now = old.tally["now"] if pool.horizon.dated else old.tally["requests"]
        self._traffic = TypedTraffic(pool.horizon.traffic, pool.horizon.timezone, pool.flight()[0])
        self._members: dict[str, list[Campaign]] = {SHARED + each.id: [] for each in pool.shared_budgets}
        for campaign in pool.campaigns:
            if campaign.shared_budget:
                self._members[SHARED + campaign.shared_budget].append(campaign)
        self.settings.since = old.settings["mark"]["since"]
        marks = {each.id: self._mark(each.id, each.paused) for each in pool.campaigns}
        marks |= {account: self._mark(account, False) for account in self._members}
        self.settings.marks = {account: mark for account, mark in marks.items() if mark != Mark()}

    def accounts(self) -> dict[str, tuple[Account, Books]]:
        pool, accounts = self._pool, {}
        for campaign in pool.campaigns:
            if campaign.id in self._old.accounts:
                progress = self._share_due(campaign)
                account = self._account(campaign.id, campaign.spendable, None if campaign.paused else progress)
                if campaign.daily_cap is not None:
                    account = account._replace(day=account.day._replace(amount=millionths(campaign.daily_cap)))
                accounts[campaign.id] = account._replace(morning=_morning(account, pool.zone(campaign)))
        for shared in pool.shared_budgets:
            if SHARED + shared.id in self._old.accounts:
                accounts[SHARED + shared.id] = self._account(SHARED + shared.id, shared.budget, self._progress(shared))
        return {name: (account, Books()) for name, account in accounts.items()}

    def _mark(self, account: str, is_paused: bool) -> Mark:
        """Format 1 kept the pool's progress when an account was added, and only the time of its last edit."""
        old, (start, end) = self._old.settings["marks"].get(account, {}), self._pool.flight()
        added = min(start + old["missed"] * (end - start), old["since"]) if old.get("missed") else None
        spent_by_members = sum(self._spent(each.id) for each in self._members.get(account, ()))
        return Mark(
            since=added,
            requests_before=old.get("born", 0),
            gaps=((old.get("since", 0), NEVER),) if is_paused else (),
            departed=max(self._spent(account) - spent_by_members, 0) / 1e6 if account in self._members else 0,
        )

    def _spent(self, account: str) -> float:
        return float(self._old.accounts.get(account, {}).get("spent", 0))

    def _progress(self, shared: Any) -> float | None:
        running = [each for each in self._members[SHARED + shared.id] if not each.paused]
        demands = [min(self._demand(each), shared.budget) for each in running]
        due = sum(demand * self._share_due(each) for demand, each in zip(demands, running, strict=True))
        return due / sum(demands) if any(demands) else None

    def _demand(self, campaign: Campaign) -> float:
        start, end = self._pool.flight(campaign)
        days = math.ceil((end - start) / 86_400) + 1
        return min(campaign.spendable, math.inf if campaign.daily_cap is None else campaign.daily_cap * days)

    def _share_due(self, campaign: Campaign) -> float:
        share = self._traffic.share_by(self._pool.flight(campaign), self._now)
        return share + _FRONTLOADING * (campaign.pacing == "frontloaded") * share * (1 - share)

    def _account(self, name: str, budget: float, progress: float | None) -> Account:
        """`progress` is that of its plan now; None if it stands still."""
        old, old_day = self._old.accounts[name], self._old.accounts.get(_DAY + name, {})
        # Where utility is reward, format 1 kept a campaign's price multiplied as its rewards are.
        agent = None if self._pool.regularizer.agent_ids(()) else self._old.agents.get(name)
        scale = 1 - agent["price"] if agent else 1
        is_paper, amount, samples = isinstance(self._pool.policy, FixedStep), millionths(budget), old["offers"]
        price, step = (0, 0) if is_paper else (old["price"] / scale, old["step"] / scale)
        # An edit that it had yet to see would have started its plan afresh.
        edit = max(self._old.settings["mark"]["plan"], self._old.settings["marks"].get(name, {}).get("plan", 0))
        planned = old["planned"] if old["plan"] == edit else old["spent"]
        gone = 0.0
        if progress is not None and old["plan"] == edit and old["progress"] < 1:
            gone = max(progress - old["progress"], 0) / (1 - old["progress"])
        due = max(amount - planned, 0) * gone
        recent_planned = min(old["exposure"] + due, RECENT * amount)
        cost = old["offered_cost"] / samples if samples else 0
        reward = old["offered_reward"] / scale / samples if samples else 0
        typical = reward / cost if samples else 0
        return Account(
            at=self._now,
            reward=old["reward"],
            offers=Offers(samples, samples, reward, cost, top_reward=reward, top_cost=cost, typical=typical, spread=1),
            first_offer_at=self._now,
            planned_at=self._now,
            counted_until=self._now,
            budget=Limit(
                amount=amount,
                spent=old["spent"],
                planned=planned + due,
                line=planned + due,
                exposure=old["exposure"] + due,
                recent_spent=min(old["recent"], recent_planned),
                recent_planned=recent_planned,
                price=max(price - step * gone * max(amount - old["spent"], 0), min(price, 0)),
                step=step,
                credit=amount,
            ),
            day=Limit(
                spent=old["spent_today"],
                period=old["day_ends"],
                renews_at=old["day_ends"],
                planned=old["spent_today"],
                exposure=old_day.get("exposure", 0),
                price=old_day.get("price", 0) / scale,
                step=old_day.get("step", 0) / scale,
            ),
        )


def _morning(account: Account, zone: str) -> Morning:
    """Format 1 knew only the spend of the present day, so a report begins with that."""
    evening = max(int(before_midnight(account.day.period)), 0)
    date = (evening + utc_offset(zone, evening)) // DAY
    return Morning(date, account.budget.spent - account.day.spent, 0, account.reward, account.offers.total)


def _tally(old: Fields) -> Tally:
    carried, spent = divmod(int(old["spent"]), CARRY)
    first_time, served, sweep = old.get("first_time", -1), max(old["served"], 1), old["sweep"]
    return Tally(
        **{name: old[name] for name in ("now", "requests", "served", "ignored", "reward", "rotated_at")},
        first_time=first_time,
        spent=spent,
        spent_carried=carried,
        win_reward=old["reward"] / served,
        win_cost=old["spent"] / served,
        # All of its past counts as one stretch, which the next request closes.
        stretch=Stretch(version=0, since=first_time, ends_at=old["now"], members=1) if first_time >= 0 else Stretch(),
        sweep=Sweep(level=sweep["level"], shift=sweep["offset"], least_utility=sweep.get("least_utility", 0)),
        unserved=Tally().unserved._replace(**dict(old["unserved"])),
    )


def _agent(old: Fields, sweep: Fields) -> Agent:
    agent = Agent(**{name: old[name] for name in Agent._fields if name in old})
    is_due = agent.pull > 0 and agent.sweep < sweep["number"]
    price = min(agent.pending + sweep["threshold"] * agent.pull, 0) if is_due else agent.price
    return agent._replace(price=price, pull=0, sweep=0)
