"""The books as docs/books.md has them. It sees settings, requests and answers, and shares no code with the engine.

Amounts are floats, and exact as long as they are multiples of a small power of two.
"""

from collections import Counter, defaultdict, namedtuple
from copy import deepcopy
from datetime import date, datetime, time, timedelta
from math import inf

from fairpace.model.zones import zone_named

ONE_DAY = timedelta(1)
ZONE_CHANGES_KEPT = 8
ENDLESS = {"starts_at": 0, "ends_at": None}  # a shared budget has no flight

# Where an amount stands: on a campaign's day, and on a day of the shared budget's Account, if one paid it.
Place = namedtuple("Place", "day shared shared_day")
Limit = namedtuple("Limit", "amount first last opening")
Charge = namedtuple("Charge", "campaign day cost billed places turn")
Debit = namedtuple("Debit", "campaign place cost spend turn")
ZoneChange = namedtuple("ZoneChange", "at old_zone day held_until")


class RefusedError(Exception):
    """Holds the code that the service should refuse with."""


def period_around(day, period):
    """Its first and last days."""
    if period == "day":
        return day, day
    if period == "week":
        return day - day.weekday() * ONE_DAY, day + (6 - day.weekday()) * ONE_DAY
    if period == "month":
        return day.replace(day=1), (day.replace(day=1) + 31 * ONE_DAY).replace(day=1) - ONE_DAY
    return date.min, date.max


class Calendar:
    """Local days. A change of zone holds the present day until a midnight of the new zone."""

    def __init__(self, zone):
        self.zone, self.changes = zone_named(zone), []

    def day(self, at):
        """In the zone that held at that time."""
        earlier = [each for each in self.changes if each.at <= at]
        if earlier and at < earlier[-1].held_until:
            return earlier[-1].day
        zone = next((each.old_zone for each in self.changes if each.at > at), self.zone)
        return datetime.fromtimestamp(at, zone).date()

    def move(self, zone, now, holds_day):
        if zone == self.zone.key:
            return
        today, old_zone = self.day(now), self.zone
        due_end = max([self._end_of(today), *(each.held_until for each in self.changes)])
        self.zone = zone_named(zone)
        if holds_day:
            held_until = self._end_of(max(today, datetime.fromtimestamp(due_end - 1, self.zone).date()))
            self.changes = [*self.changes, ZoneChange(now, old_zone, today, held_until)][-ZONE_CHANGES_KEPT:]

    def _end_of(self, day):
        return datetime.combine(day + ONE_DAY, time(), self.zone).timestamp()


class Account:
    """A campaign or a shared budget."""

    def __init__(self, settings, zone, now):
        self.calendar, self.created_at, self.began_on = Calendar(zone), now, None
        self.has_seen_request = self.has_seen_correction = False  # any in the pool, since it was added
        self.settings, self.ended_with = settings, {date.min: settings}
        self.held = Counter()  # by Place: what counts toward limits
        self.rows = defaultdict(Counter)  # by day: what a report shows
        self.credited_in = {}  # by day: the turn of the last credit that took from it
        self.uncredited = Counter()  # by day: what that credit left, less what refunds have had
        self.claimed = Counter()  # by day: what credits have paid in place of refunds
        self.unbilled = self.charges = 0

    def edit(self, settings, zone, now):
        if now >= self.settings["starts_at"]:
            self.began_on = self.first_day()
        self.settings = self.ended_with[self.calendar.day(now)] = settings
        self.calendar.move(zone, now, self.has_seen_correction or (self.began_on and self.has_seen_request))

    def settings_on(self, day):
        """As that day ended."""
        return self.ended_with[max(edited for edited in self.ended_with if edited <= day)]

    def spent(self, first=date.min, last=date.max):
        return sum(amount for place, amount in self.held.items() if first <= place.day <= last)

    def places_on(self, day):
        """The latest first."""
        return [place for place in reversed(self.held) if place.day == day]

    def first_day(self):
        """Once a campaign has begun, no edit moves the day on which it did."""
        return self.began_on or self.calendar.day(max(self.settings["starts_at"], self.created_at))

    def budget(self, day, settings):
        """The one around that day. A campaign's last period runs on after its flight."""
        end = self.settings["ends_at"]
        last_day = self.calendar.day(end - 1) if end else date.max
        first, last = period_around(min(day, last_day), settings.get("period"))
        last = date.max if last >= last_day else last
        opening = self.settings.get("opening_spend", 0) if first <= self.first_day() <= last else 0
        return Limit(settings["budget"] or inf, first, last, opening)

    def present_budget(self, now):
        """Before the flight, that of the first period."""
        return self.budget(self.calendar.day(max(now, self.settings["starts_at"])), self.settings)

    def past_budget(self, day):
        """At the amount that it ended with, whether its time ran out or its period was changed."""
        then, last = self.settings_on(day), self.budget(day, self.settings_on(day)).last
        later = [each for edited, each in self.ended_with.items() if day < edited <= last]
        return self.budget(day, [then, *(each for each in later if each.get("period") == then.get("period"))][-1])

    def room(self, day, now, shown_on):
        """For spend on `day` that a report will show on `shown_on`."""
        then, budget, today = self.settings_on(day), self.present_budget(now), self.calendar.day(now)
        running, over = [budget] if budget.first <= day <= budget.last else [], []
        if not running or then.get("period") != self.settings.get("period"):
            over.append(self.past_budget(day))
        if then.get("daily_cap") is not None:
            (running if day == today else over).append(Limit(then["daily_cap"], day, day, 0))
        left = [each.amount - each.opening - self.spent(each.first, each.last) for each in running + over]
        # A later credit frees no room on an invoice that has gone out.
        invoiced = [each for each in over if each.first <= shown_on <= each.last]
        left += [each.amount - each.opening - self.reported(each.first, each.last) for each in invoiced]
        return max(min(left), 0)

    def reported(self, first, last):
        return sum(row["spent"] for day, row in self.rows.items() if first <= day <= last)

    def figures(self, now):
        today, budget = self.calendar.day(now), self.present_budget(now)
        return {
            "spent": self.spent(budget.first, budget.last) + budget.opening,
            "spent_today": self.spent(today, today),
        }


class Ledger:
    """On a horizon of requests no time passes, so all is on one day."""

    def __init__(self, settings, now):
        self.settings, self.horizon, self.now = settings, settings["horizon"], now
        self.is_dated = "starts_at" in self.horizon
        self.zone = self.horizon.get("timezone", "UTC")
        self.shared, self.campaigns, self.given, self.removed = {}, {}, {}, []
        self.debits, self.charges, self.reversed, self.spent = {}, {}, set(), 0
        self.turn = 0  # counts requests, settlements and charges, to tell which came first
        self.put_shared(settings["shared_budgets"])
        for each in settings["campaigns"]:
            self.put(each["id"], each)

    # Edits

    def put(self, name, settings):
        self.given[name] = settings
        zone = settings.get("timezone") or self.zone
        settings = self._flown(settings) | {"payer": self.shared.get(settings["shared_budget"])}
        if name in self.campaigns:
            self.campaigns[name].edit(settings, zone, self.now)
        else:
            self.campaigns[name] = Account(settings, zone, self.now)

    def patch(self, name, patch):
        self.put(name, self.given[name] | patch)

    def delete(self, name):
        del self.campaigns[name], self.given[name]

    def put_shared(self, budgets):
        """One that is left out is gone, and a later one with its id is another."""
        before, self.shared = self.shared, {}
        for each in budgets:
            self.shared[each["id"]] = before.get(each["id"]) or Account(each | ENDLESS, self.zone, self.now)
            self.shared[each["id"]].edit(each | ENDLESS, self.zone, self.now)

    def move(self, zone):
        self.zone = zone
        self.put_shared([each.settings for each in self.shared.values()])
        for name in self.campaigns:
            self.patch(name, {})

    def remove_ended(self):
        """Returns their names."""
        names = [name for name, each in self.campaigns.items() if self.is_long_over(each.settings)]
        for name in names:
            self.removed.append((name, deepcopy(self.campaigns[name].rows), self.given[name]))
            self.delete(name)
        return names

    def is_long_over(self, settings):
        end, days = self._flown(settings)["ends_at"], self.settings.get("keep_ended_days")
        return bool(end and days) and end + days * 86400 <= self.now

    def _flown(self, settings):
        start = settings.get("starts_at") or self.horizon.get("starts_at", self.now)
        return settings | {"starts_at": start, "ends_at": settings.get("ends_at") or self.horizon.get("ends_at")}

    # Money

    def record(self, request, decision):
        self.now = request["at"] or self.now
        self.turn += 1
        for each in (self.shared | self.campaigns).values():
            each.has_seen_request = True
            if self.turn == 1:  # the pool's clock starts with its first request
                each.created_at = self.now
        for winner in decision.get("winners", [decision]):
            costs = winner.get("costs") or ({winner["campaign"]: winner["cost"]} if winner["campaign"] else {})
            for name, cost in costs.items():
                campaign = self.campaigns[name]
                place = self._place(campaign, self.now)
                spend = 0 if campaign.settings.get("billing") == "event" else cost
                assert spend <= self._room(campaign, place), f"{name} won past a limit"
                self._post(campaign, place, spend)
                campaign.rows[place.day]["wins"] += 1
                key = request["request_id"], winner.get("slot", -1)
                self.debits.setdefault(key, {})[name] = Debit(campaign, place, cost, spend, self.turn)

    def settle(self, request_and_slot, share):
        """Returns the final costs, by campaign, and what is refunded."""
        debits, refunded = self.debits.pop(request_and_slot), 0
        final = {name: debit.cost * share for name, debit in debits.items()}
        for campaign, place, cost, spend, turn in debits.values():
            back = self._refund(campaign, place, spend * (1 - share), turn)
            refunded += back if spend else cost * (1 - share)  # under event billing, of the expected cost
        self._count_correction()
        return final, refunded

    def charge(self, name, cost, charge_id, at=None):
        """Returns what is billed and unbilled."""
        campaign = self.campaigns[name]
        place = self._place(campaign, at or self.now)
        if at and place.day < self.kept_from():
            raise RefusedError("before_kept_days")
        if -cost > campaign.spent(last=place.day):
            raise RefusedError("above_spend")
        self._count_correction()
        places = self._credit(campaign, place.day, -cost) if cost < 0 else {place: self._bill(campaign, place, cost)}
        billed = sum(places.values())
        self.charges[charge_id] = Charge(campaign, place.day, cost, billed, places, self.turn)
        return self._book(campaign, billed, cost - billed, place.day, count=cost >= 0)

    def reverse(self, charge_id):
        """Returns what is billed and unbilled."""
        campaign, day, cost, billed, places, turn = self.charges[charge_id]
        if charge_id in self.reversed:
            raise RefusedError("already_reversed")
        self.reversed.add(charge_id)
        self._count_correction()
        if cost < 0:
            return self._book(campaign, *self._undo_credit(campaign, day, places), day, count=0)
        (place,) = places
        return self._book(campaign, -self._refund(campaign, place, billed, turn), billed - cost, day, count=-1)

    def _count_correction(self):
        self.turn += 1
        for each in (self.shared | self.campaigns).values():
            each.has_seen_correction = True

    def _credit(self, campaign, day, amount):
        """Takes from its own day, and then from those before it. Returns the changes by Place.

        On each day, the shared budget of that day comes first, then what was spent alone, then other shared budgets.
        """
        changes = {}
        for earlier in sorted({each.day for each in campaign.held if each.day <= day}, reverse=True):
            if owed := amount + sum(changes.values()):
                payer, sources = campaign.settings_on(earlier)["payer"], campaign.places_on(earlier)
                sources.sort(key=lambda each: (each.shared is not payer, each.shared is not None))
                changes |= self._take(campaign, sources, owed, shown_on=day)
                campaign.credited_in[earlier] = self.turn
                campaign.uncredited[earlier] = campaign.spent(earlier, earlier)
        return changes

    def _undo_credit(self, campaign, day, changes):
        """Bills again what refunds have not claimed meanwhile. Returns what is billed and unbilled."""
        billed = unbilled = 0
        for place, change in changes.items():
            claimed = min(campaign.claimed[place.day], -change)
            again = self._bill(campaign, place, -change - claimed, shown_on=day)
            campaign.claimed[place.day] -= claimed
            campaign.uncredited[place.day] += again
            billed, unbilled = billed + again, unbilled - change - claimed - again
        return billed, unbilled

    def _refund(self, campaign, place, amount, turn):
        """Gives back what was spent in that turn, to its payer only. Returns how much."""
        sources = [each for each in campaign.places_on(place.day) if each.shared is place.shared]
        sources.sort(key=lambda each: each != place)
        if turn > campaign.credited_in.get(place.day, 0):
            return -sum(self._take(campaign, sources, amount).values())
        allowed = min(amount, campaign.uncredited[place.day])
        back = -sum(self._take(campaign, sources, allowed).values())
        campaign.uncredited[place.day] -= back
        campaign.claimed[place.day] += amount - back
        return back

    def _take(self, campaign, sources, amount, shown_on=None):
        """Takes what it can from these places, in order. Returns the changes by Place."""
        changes = {}
        for source in sources:
            if back := min(amount, campaign.held[source]):
                self._post(campaign, source, -back, shown_on)
                changes[source], amount = -back, amount - back
        return changes

    def _bill(self, campaign, place, cost, shown_on=None):
        billed = min(cost, self._room(campaign, place, shown_on))
        self._post(campaign, place, billed, shown_on)
        return billed

    def _book(self, campaign, billed, unbilled, day, count):
        campaign.rows[day]["charges"] += count
        campaign.charges += count
        campaign.unbilled += unbilled
        return billed, unbilled

    def _place(self, campaign, at):
        day = campaign.calendar.day(at)
        shared = campaign.settings_on(day)["payer"]
        return Place(day, shared, shared.calendar.day(at)) if shared in self.shared.values() else Place(day, None, None)

    def _sides(self, campaign, place, shown_on):
        """For each account that pays: itself, where it holds the amount, and the day on which it shows it."""
        yield campaign, place, shown_on or place.day
        if place.shared in self.shared.values():
            is_moved = shown_on not in (None, place.day)
            yield place.shared, Place(place.shared_day, None, None), shown_on if is_moved else place.shared_day

    def _room(self, campaign, place, shown_on=None):
        sides = self._sides(campaign, place, shown_on)
        return min(account.room(held_at.day, self.now, shown) for account, held_at, shown in sides)

    def _post(self, campaign, place, amount, shown_on=None):
        self.spent += amount
        for account, held_at, shown in self._sides(campaign, place, shown_on):
            account.held += {held_at: amount}  # which drops a place that is left empty
            account.rows[min(shown, account.calendar.day(self.now))]["spent"] += amount

    # What the service should show

    def accounts(self):
        figures = {name: each.figures(self.now) for name, each in (self.shared | self.campaigns).items()}
        if not self.is_dated:
            figures = {name: each | {"spent_today": None} for name, each in figures.items()}
        for name, each in self.campaigns.items():
            lifetime = each.spent() + each.settings["opening_spend"]
            figures[name] |= {"lifetime_spent": lifetime, "unbilled": each.unbilled, "charges": each.charges}
        return figures

    def rows(self):
        """By day, campaign and column, without zeros."""
        return self._sums(lambda day, name, given: (day, name))

    def totals(self, label):
        """By that label's value, unit and column, without zeros."""
        return self._sums(lambda day, name, given: (given["labels"][label], given["unit"]))

    def _sums(self, group_of):
        cells = Counter()
        present = [(name, each.rows, self.given[name]) for name, each in self.campaigns.items()]
        for name, rows, given in self.removed + present:
            for day, row in rows.items():
                if day >= self.kept_from():
                    cells.update({(*group_of(day, name, given), column): value for column, value in row.items()})
        return {key: value for key, value in cells.items() if value}

    def kept_from(self):
        today = datetime.fromtimestamp(self.now, zone_named(self.zone)).date()
        return today - self.settings.get("keep_report_days", 400) * ONE_DAY
