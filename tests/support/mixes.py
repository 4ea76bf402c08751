"""Random pools that mix every feature, and random things to do to them."""

import random
from datetime import datetime
from math import inf

import numpy as np

from tests.support.days import DAY, HOUR, SHAPE, START

ROUNDS = 20
NAMES = [f"c{j}" for j in range(7)]
STRANGERS = [f"unknown{j}" for j in range(100)]  # among so many candidates, only some offers are learned from
SHARED = ["s0", "s1"]
ZONES = ["UTC", "Asia/Kolkata", "America/New_York"]
BEGINS = START + 10 * 24 * HOUR  # New York's clocks change on the fourth day
KINDS = ["none", "max_min_fairness", "load_balance", "max_min_utility", "above_target", "below_target"]
KINDS += ["quadratic_fairness"]
DEALS = ["sponsorship", "guaranteed", "standard", "competitive", "house"]
TIERS = {"sponsorship": 0, "house": 2}
SCHEDULES = [None, None, [{"from": "21:30", "to": "08:15"}], [{"days": ["thu", "sun"], "from": "00:00", "to": "00:00"}]]


class Mix:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.wording = random.Random(-seed)  # for what decides nothing
        self.selling = random.Random(seed + 0.5)  # for how pages are sold
        self.kind, self.is_dated = KINDS[seed % len(KINDS)], seed % 5 != 4
        self.periods = [None] if self.kind == "max_min_utility" else [None, None, "day", "week", "month"]
        self.days = 60 if seed % 2 else 6  # the same traffic, so a long run is sparse
        self.has_deals = seed % 4 != 0
        self.is_endless = self.is_dated and seed % 3 == 0
        self.now, self.count = BEGINS - HOUR, 0

    def pool(self):
        pick = self.random.choice
        dates = {"starts_at": BEGINS, "ends_at": None if self.is_endless else BEGINS + self.days * DAY}
        dates["timezone"] = pick(ZONES)
        kept = {"keep_report_days": pick([400, self.days // 3]), "keep_ended_days": None}
        if self.is_endless:
            kept["keep_ended_days"] = self.days // 6
        days = [{"day": f"2027-03-{day}", "factor": self.wording.choice([0, 1, 5])} for day in (12, 14)]
        special = {"special_days": self.wording.choice([None, days])}
        targets = {"targets": {"c0": {"amount": 5, "reward": 2}}}
        fields = {} if self.kind == "none" else targets if "target" in self.kind else {"weight": pick([0.1, 3])}
        return {
            "horizon": dates | {"traffic": pick([None, SHAPE]), "learn_traffic": pick([None, None, False])} | special
            if self.is_dated
            else {"requests": 800},
            "clock": "request" if self.is_dated else "store",
            "campaigns": [{"id": name} | self.campaign(name) for name in NAMES],
            "shared_budgets": self.shared_budgets(),
            "regularizer": {"kind": self.kind} | fields,
            "auction": {"pricing": "full_bid", "reserve": 2},  # the other rules give amounts that floats would round
        } | (kept if self.is_dated else {})

    def fairness(self):
        return self.wording.choice([{"weight": 3}, {"least_share": 0.6}, {"give_up": 0.05}])

    def shared_budgets(self):
        pick = self.random.choice
        caps, periods = ([None, 9], self.periods) if self.is_dated else ([None], [None])
        return [
            {"id": name, "budget": pick([15, 60, 400]), "daily_cap": pick(caps), "period": pick(periods)}
            for name in SHARED
        ]

    def campaign(self, name, deal=None):
        pick, first = self.random.choice, self.random.uniform(-0.1, 0.7)
        deal = deal or pick(DEALS if self.has_deals and name != "c0" else ["standard"])  # c0 may have a target
        is_ceiling, is_in_turns = deal not in ("standard", "guaranteed"), deal in ("sponsorship", "house")
        settings = {
            "deal": deal,
            "share": pick([0.1, 0.7]) if deal == "sponsorship" else None,
            "weight": pick([None, 3]) if deal == "house" else None,
            "budget": pick([5, 30.5, 100, 300] + [None, None] * is_ceiling),
            "paused": self.random.random() < 0.1,
            "pacing": pick(
                ["even", "even" if is_in_turns else "frontloaded", "even" if self.kind == "load_balance" else "asap"]
            ),
            "shared_budget": pick([None, *SHARED]),
            "exclusion": pick([None, None, self.selling.choice(["cars", "banks", ["cars", "banks"]])]),
        }
        flight = [round(BEGINS + part * self.days * DAY) for part in (first, first + self.random.uniform(0.15, 1))]
        dated = dict(zip(("starts_at", "ends_at"), pick([flight, (None, None)]), strict=True))
        dated |= {"daily_cap": pick([None, 4, 12.5]), "timezone": pick([None, *ZONES]), "schedule": pick(SCHEDULES)}
        dated |= {
            "audience": [["c1", "c2"], name] if first > 0.3 else None,
            "billing": pick(["decision", "decision", "event"]),
            "period": settings["budget"] and pick(self.periods),
        }
        if self.is_endless and not (dated["period"] or is_ceiling):
            dated["starts_at"], dated["ends_at"] = flight
        settings["whole_page"] = deal == "sponsorship" and self.selling.random() < 0.5
        settings["bidder"] = self.selling.choice([None, "acme"])
        return settings | self.description() | {"opening_spend": pick([0, 0, 2])} | (dated if self.is_dated else {})

    def description(self):
        pick = self.wording.choice
        return {"labels": pick([{"advertiser": "Acme"}, {"advertiser": "Zenith"}]), "unit": pick([None, "EUR"])}

    def patch(self, name, old):
        """Some of a campaign's settings, with those that must go with them."""
        settings = self.campaign(name, self.random.choice([None, old["deal"], old["deal"]]))
        names = set(self.random.sample(sorted(settings.keys() - {"labels", "unit", "whole_page", "bidder"}), 2))
        names |= {self.selling.choice(["whole_page", "bidder"])}
        names |= {self.wording.choice(["labels", "unit"])}
        names |= {self.random.choice(["budget", "shared_budget", "period", "daily_cap", "timezone"])} & settings.keys()
        if settings["deal"] != old["deal"]:
            names |= {"deal", "share", "weight", "pacing", "budget", "period"} & settings.keys()
        if None in (settings["budget"], old["budget"]) and names & {"budget", "period"}:
            names |= {"budget", "period"} & settings.keys()
        names |= {"period", "ends_at"} if self.is_endless and names & {"period", "starts_at", "ends_at"} else set()
        names |= {"budget"} if "period" in names and old["budget"] is None else set()
        names |= {"starts_at", "ends_at"} if names & {"starts_at", "ends_at"} else set()
        return {name: settings[name] for name in names}

    def moment(self):
        """The `at` of a charge: none, or hours or days ago."""
        ago = self.random.choice([None, None, DAY, self.days * DAY / 2])
        return {"at": self.now - self.random.uniform(0, ago)} if ago and self.is_dated else {}

    def requests(self):
        return [self.request() for _ in range(self.random.randint(1, 50))]

    def request(self):
        draw, self.count = self.random, self.count + 1
        self.now += draw.expovariate(1 / (190 * self.days))
        names = draw.sample([*NAMES, "unknown"], draw.randint(0, 6))
        names += STRANGERS * (self.count % 7 == 1)
        costs = {name: draw.choice([0, 0.25, 1, 1, 2.5]) for name in names}
        body = {"rewards": {name: draw.lognormvariate(0, 0.7) for name in names}, "costs": costs}
        if draw.random() < 0.25:
            draws = [{name: costs[name] for name in names[first : first + 2]} for first in range(len(names))]
            body = {"options": [{"id": str(n), "reward": 3 * draw.random(), "costs": c} for n, c in enumerate(draws)]}
        elif self.has_deals and draw.random() < 0.4:
            entries = [{"campaign": name, "bid": draw.choice([1, 2, 8]), "rate": 0.5} for name in names]
            body = {"bids": entries, "reserve": draw.choice([None, 0, 1])}
        body |= draw.choice([{}, {}, {"slots": 2}, {"slots": [1, 0.5, 0.25]}])
        body |= {"segments": names[:2] if self.count % 3 else None}
        body |= {"floor": draw.choice([None, None, 0, draw.lognormvariate(0, 1)])}
        if "slots" in body and self.selling.random() < 0.4:
            body["floor"] = [self.selling.choice([0, 0.25, 1, 4]) for _ in range(slots_in(body))]
        return body | {"request_id": str(self.count), "at": self.now if self.is_dated else None}


def slots_in(request):
    slots = request.get("slots", 1)
    return len(slots) if isinstance(slots, list) else slots


def check_winners(ledger, request, decision):
    """What a winner must be, besides able to pay."""
    winners = decision.get("winners", [decision])
    names = {name for winner in winners for name in winner.get("costs") or [winner["campaign"]] if name}
    shown = [ledger.campaigns[name] for name in names]
    words = [word for each in shown for word in np.ravel(each.settings["exclusion"] or [])]
    assert "slots" not in request or len(set(words)) == len(words)
    floors = np.broadcast_to(request["floor"] or 0, slots_in(request))
    for winner in winners if "options" not in request else ():
        settings = ledger.campaigns[winner["campaign"]].settings if winner["campaign"] else {}
        assert settings.get("deal") != "house" or not floors[winner.get("slot", 0)]
        if settings.get("whole_page"):
            assert [each["campaign"] for each in winners] == [winner["campaign"]] * len(floors)
    if "options" not in request:
        tiers = [
            TIERS.get(ledger.campaigns[each["campaign"]].settings["deal"], 1) for each in winners if each["campaign"]
        ]
        tiers = tiers if len(set(floors)) == 1 else [min(each, 1) for each in tiers]  # a house ad has any unsold slot
        assert tiers == sorted(tiers)
    for each in shown:
        assert not each.settings["paused"]
        if request["at"]:
            local, schedule = datetime.fromtimestamp(request["at"], each.calendar.zone), each.settings["schedule"]
            assert each.settings["starts_at"] <= request["at"] < (each.settings["ends_at"] or inf)
            assert schedule != SCHEDULES[2] or not "08:15" <= f"{local:%H:%M}" < "21:30"
            assert schedule != SCHEDULES[3] or local.weekday() in (3, 6)
