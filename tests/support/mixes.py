"""Random pools that mix every feature, random things to do to them, and a ledger that knows only the answers."""

import random
from collections import Counter
from datetime import datetime
from zoneinfo import ZoneInfo

from tests.support.days import HOUR, SHAPE, START

DAYS = 6
NAMES = [f"c{j}" for j in range(7)]
SHARED = ["s0", "s1"]
ZONES = ["UTC", "Asia/Kolkata", "America/New_York"]
BEGINS = START + 10 * 24 * HOUR  # New York's clocks change on the fourth day
KINDS = ["none", "max_min_fairness", "load_balance", "max_min_utility", "above_target", "below_target"]
KINDS += ["quadratic_fairness"]
SCHEDULES = [None, None, [{"from": "21:30", "to": "08:15"}], [{"days": ["thu", "sun"], "from": "00:00", "to": "00:00"}]]


class Mix:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.kind, self.is_dated = KINDS[seed % len(KINDS)], seed % 5 != 4
        self.now, self.count = BEGINS - HOUR, 0

    def pool(self):
        pick = self.random.choice
        dates = {"starts_at": BEGINS, "ends_at": BEGINS + DAYS * 24 * HOUR, "timezone": pick(ZONES)}
        targets = {"targets": {"c0": {"amount": 5, "reward": 2}}}
        fields = {} if self.kind == "none" else targets if "target" in self.kind else {"weight": pick([0.1, 3])}
        return {
            "horizon": dates | {"traffic": pick([None, SHAPE]), "learn_traffic": pick([None, None, False])}
            if self.is_dated
            else {"requests": 800},
            "clock": "request" if self.is_dated else "store",
            "campaigns": [{"id": name} | self.campaign() for name in NAMES],
            "shared_budgets": self.shared_budgets(),
            "regularizer": {"kind": self.kind} | fields,
        }

    def shared_budgets(self):
        return [{"id": name, "budget": self.random.choice([15, 60, 400])} for name in SHARED]

    def campaign(self):
        pick, first = self.random.choice, self.random.uniform(-0.5, DAYS - 2)
        settings = {
            "budget": pick([5, 30.5, 100, 300]),
            "paused": self.random.random() < 0.1,
            "pacing": pick(["even", "frontloaded", "even" if self.kind == "load_balance" else "asap"]),
            "shared_budget": pick([None, *SHARED]),
        }
        flight = [round(BEGINS + day * 24 * HOUR) for day in (first, first + self.random.uniform(1, DAYS))]
        dated = dict(zip(("starts_at", "ends_at"), pick([flight, (None, None)]), strict=True))
        dated |= {"daily_cap": pick([None, 4, 12.5]), "timezone": pick([None, *ZONES]), "schedule": pick(SCHEDULES)}
        return settings | (dated if self.is_dated else {})

    def patch(self):
        """Some of a campaign's settings. The two ends of its flight go together."""
        settings = self.campaign()
        names = set(self.random.sample(sorted(settings), 2))
        names |= {"starts_at", "ends_at"} if names & {"starts_at", "ends_at"} else set()
        return {name: settings[name] for name in names}

    def request(self):
        draw, self.count = self.random, self.count + 1
        self.now += draw.expovariate(1 / 700)
        names = draw.sample([*NAMES, "unknown"], draw.randint(0, 6))
        costs = {name: draw.choice([0, 0.25, 1, 1, 2.5]) for name in names}
        body = {"rewards": {name: draw.lognormvariate(0, 0.7) for name in names}, "costs": costs}
        if draw.random() < 0.25:
            draws = [{name: costs[name] for name in names[first : first + 2]} for first in range(len(names))]
            body = {"options": [{"id": str(n), "reward": 3 * draw.random(), "costs": c} for n, c in enumerate(draws)]}
        return body | {"request_id": str(self.count), "at": self.now if self.is_dated else None}


class Ledger:
    """Checks each debit against the settings in force, and keeps what every account should have spent."""

    def __init__(self, settings):
        self.horizon = settings["horizon"]
        self.campaigns = {each["id"]: each | {"life": 0} for each in settings["campaigns"]}
        self.shared = {each["id"]: each["budget"] for each in settings["shared_budgets"]}
        self.spent, self.by_day, self.debits, self.total = Counter(), Counter(), {}, 0

    def put(self, name, settings, is_new):
        before = self.campaigns[name]
        self.campaigns[name] = settings | {"life": before["life"] + is_new}
        if not is_new and (before.get("has_moved") or settings.get("timezone") != before.get("timezone")):
            self.campaigns[name]["has_moved"] = True  # its days are now partly of one zone, and partly of another

    def record(self, request, decision):
        costs = decision.get("costs") or ({decision["campaign"]: decision["cost"]} if decision["campaign"] else {})
        debits = self.debits[request["request_id"]] = {}
        for name, cost in costs.items():
            campaign, at = self.campaigns[name], request["at"]
            account, shared = (name, campaign["life"]), campaign["shared_budget"]
            zone = ZoneInfo(campaign.get("timezone") or self.horizon.get("timezone", "UTC"))
            day = (account, at and datetime.fromtimestamp(at, zone).date())
            debits[name] = cost, account, shared, day
            self._book(*debits[name])
            assert not campaign["paused"]
            if at:
                assert (campaign["starts_at"] or BEGINS) <= at < (campaign["ends_at"] or self.horizon["ends_at"])
                local = datetime.fromtimestamp(at, zone)
                assert campaign["schedule"] != SCHEDULES[2] or not "08:15" <= f"{local:%H:%M}" < "21:30"
                assert campaign["schedule"] != SCHEDULES[3] or local.weekday() in (3, 6)
            if cost:
                assert self.spent[account] <= campaign["budget"]
                assert not shared or self.spent[shared] <= self.shared[shared]
                assert campaign.get("has_moved") or self.by_day[day] <= (campaign.get("daily_cap") or self.by_day[day])

    def settle(self, request_id, share):
        """Returns the final costs, by campaign."""
        debits = self.debits.pop(request_id)
        for cost, *accounts in debits.values():
            self._book(cost * (share - 1), *accounts)
        return {name: cost * share for name, (cost, *_) in debits.items()}

    def check(self, state):
        assert state.spent == self.total
        assert {each.id: each.spent for each in state.shared_budgets} == {name: self.spent[name] for name in SHARED}
        assert {each.id: each.spent for each in state.campaigns} == {
            name: self.spent[name, each["life"]] for name, each in self.campaigns.items()
        }

    def _book(self, cost, account, shared, day):
        self.spent[account] += cost
        self.spent[shared] += cost
        self.by_day[day] += cost
        self.total += cost
