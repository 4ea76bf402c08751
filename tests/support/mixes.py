"""Random pools that mix every feature, random things to do to them, and a ledger that knows only the answers."""

import random
from collections import Counter
from datetime import datetime

from fairpace.model.zones import zone_named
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
        self.periods = [None] if self.kind == "max_min_utility" else [None, None, "day", "week"]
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
        pick, caps = self.random.choice, [None, 9] if self.is_dated else [None]
        return [{"id": name, "budget": pick([15, 60, 400]), "daily_cap": pick(caps)} for name in SHARED]

    def campaign(self):
        pick, first = self.random.choice, self.random.uniform(-0.5, DAYS - 2)
        settings = {
            "budget": pick([5, 30.5, 100, 300]),
            "paused": self.random.random() < 0.1,
            "pacing": pick(["even", "frontloaded", "even" if self.kind == "load_balance" else "asap"]),
            "shared_budget": pick([None, *SHARED]),
            "exclusion": pick([None, None, "cars"]),
        }
        flight = [round(BEGINS + day * 24 * HOUR) for day in (first, first + self.random.uniform(1, DAYS))]
        dated = dict(zip(("starts_at", "ends_at"), pick([flight, (None, None)]), strict=True))
        dated |= {"daily_cap": pick([None, 4, 12.5]), "timezone": pick([None, *ZONES]), "schedule": pick(SCHEDULES)}
        dated |= {"billing": pick(["decision", "decision", "event"]), "period": pick(self.periods)}
        return settings | {"opening_spend": pick([0, 0, 2])} | (dated if self.is_dated else {})

    def patch(self):
        """Some of a campaign's settings. The two ends of its flight go together."""
        settings = self.campaign()
        names = set(self.random.sample(sorted(settings.keys() - {"period", "opening_spend"}), 2))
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
        body |= draw.choice([{}, {}, {"slots": 2}, {"slots": [1, 0.5, 0.25]}])
        return body | {"request_id": str(self.count), "at": self.now if self.is_dated else None}


class Ledger:
    """Checks each debit against the settings in force, and keeps what every account should have spent."""

    def __init__(self, settings):
        self.horizon = settings["horizon"]
        self.campaigns = {each["id"]: each | {"life": 0} for each in settings["campaigns"]}
        self.shared = {each["id"]: each for each in settings["shared_budgets"]}
        self.spent, self.unbilled, self.debits, self.now = Counter(), Counter(), {}, None

    def put(self, name, settings, is_new):
        before = self.campaigns[name]
        self.campaigns[name] = settings | {"life": before["life"] + is_new}
        if not is_new and (before.get("has_moved") or settings.get("timezone") != before.get("timezone")):
            self.campaigns[name]["has_moved"] = True  # its days are now partly of one zone, and partly of another

    def record(self, request, decision):
        self.now, winners = request["at"], decision.get("winners", [decision])
        for winner in winners:
            costs = winner.get("costs") or ({winner["campaign"]: winner["cost"]} if winner["campaign"] else {})
            self._debit(self.debits.setdefault((request["request_id"], winner.get("slot", -1)), {}), costs)
        shown = {name for winner in winners for name in winner.get("costs") or [winner["campaign"]]}
        assert "slots" not in request or sum(bool(self.campaigns[name].get("exclusion")) for name in shown) <= 1

    def _debit(self, debits, costs):
        for name, cost in costs.items():
            campaign = self.campaigns[name]
            debits[name] = cost, [] if campaign.get("billing") == "event" else self._spend(name, cost)
            assert not campaign["paused"]
            if self.now:
                start, end = campaign["starts_at"] or BEGINS, campaign["ends_at"] or self.horizon["ends_at"]
                local = self._local(campaign)
                assert start <= self.now < end
                assert campaign["schedule"] != SCHEDULES[2] or not "08:15" <= f"{local:%H:%M}" < "21:30"
                assert campaign["schedule"] != SCHEDULES[3] or local.weekday() in (3, 6)

    def charge(self, cost, charged):
        assert charged["billed"] + charged["unbilled"] == cost
        self._spend(charged["campaign"], charged["billed"])
        self.unbilled[charged["campaign"], self.campaigns[charged["campaign"]]["life"]] += charged["unbilled"]

    def settle(self, request_and_slot, share):
        """Returns the final costs, by campaign."""
        debits = self.debits.pop(request_and_slot)
        for cost, sums in debits.values():
            self.spent.update(dict.fromkeys(sums, cost * (share - 1)))
        return {name: cost * share for name, (cost, _) in debits.items()}

    def check(self, state):
        assert state.spent == self.spent["pool"]
        assert [each.spent for each in state.shared_budgets] == [self.spent[name] for name in SHARED]
        for each in state.campaigns:
            account = each.id, self.campaigns[each.id]["life"]
            assert each.lifetime_spent == self.spent[account] + each.opening_spend
            assert (each.unbilled, each.pending >= 0) == (self.unbilled[account], True)

    def check_days(self, rows):
        for name, campaign in self.campaigns.items():
            account, days = (name, campaign["life"]), {row.day: row.spent for row in rows if row.campaign == name}
            assert sum(days.values()) == self.spent[account]
            assert campaign.get("has_moved") or all(self.spent[account, day] == spent for day, spent in days.items())

    def _local(self, settings):
        return datetime.fromtimestamp(self.now, zone_named(settings.get("timezone") or self.horizon["timezone"]))

    def _spend(self, name, cost):
        """Returns the sums that it was added to."""
        campaign = self.campaigns[name]
        account, shared = (name, campaign["life"]), self.shared.get(campaign["shared_budget"])
        most = {
            "pool": None,
            account: None if campaign.get("period") else campaign["budget"] - campaign["opening_spend"],
        }
        most |= {shared["id"]: shared["budget"]} if shared else {}
        if self.now and shared:
            most[shared["id"], self._local({}).date()] = shared["daily_cap"]
        if self.now and not campaign.get("has_moved"):
            local = self._local(campaign)
            most[account, local.date()] = campaign["daily_cap"]
            if campaign["period"]:
                most[account, f"{local:%j}" if campaign["period"] == "day" else f"{local:%V}"] = campaign["budget"]
        self.spent.update(dict.fromkeys(most, cost))
        assert not cost or all(limit is None or self.spent[key] <= limit for key, limit in most.items())
        return list(most)
