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
LIMITS = ("budget", "period", "daily_cap", "payer")
COLUMNS = ("spent", "wins", "charges", "credited", "unbilled")
ENDLESS = {"starts_at": 0, "ends_at": None}  # a shared budget has no flight

# Where an amount stands: on a campaign's day, and on a day of the shared budget's Account, if one paid it.
Place = namedtuple("Place", "day shared shared_day")
Limit = namedtuple("Limit", "amount first last opening")
Charge = namedtuple("Charge", "campaign day cost billed places turn at")
Debit = namedtuple("Debit", "campaign place cost spend turn")
# Settings that an edit replaced. `spent` has one item: what that day had spent by then.
Replaced = namedtuple("Replaced", "settings at day turn spent")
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
        self.settings, self.replaced, self.end_set_at = settings, [], now
        self.held = Counter()  # by Place: what counts toward limits
        self.rows = defaultdict(Counter)  # by day: what a report shows
        self.by_payer = defaultdict(Counter)  # the same, by day and the id of a shared budget or None
        self.credited_in = {}  # by day: the turn of the last credit that took from it
        self.uncredited = Counter()  # by day: what that credit left, less what refunds have had
        self.claimed = Counter()  # by day: what credits have paid in place of refunds
        self.unbilled = self.charges = 0

    def edit(self, settings, zone, now, turn):
        if now >= self.settings["starts_at"]:
            self.began_on = self.first_day()
        is_first_now = not self.replaced or self.replaced[-1].at < now
        if is_first_now and any(settings.get(name) != self.settings.get(name) for name in LIMITS):
            today = self.calendar.day(now)
            self.replaced.append(Replaced(self.settings, now, today, turn, [self.spent(today, today)]))
        if settings["ends_at"] != self.settings["ends_at"]:
            self.end_set_at = now
        self.settings = settings
        self.calendar.move(zone, now, self.has_seen_correction or (self.began_on and self.has_seen_request))

    def replaced_since(self, day, at=None):
        """Since that time, or else since that day ended."""
        return [each for each in self.replaced if (at < each.at if at else day < each.day)]

    def settings_on(self, day, at=None):
        return next((each.settings for each in self.replaced_since(day, at)), self.settings)

    def show(self, day, payer, column, amount):
        self.rows[day][column] += amount
        self.by_payer[day, payer and payer.settings["id"]][column] += amount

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

    def room(self, day, now, shown_on, at=None):
        """For spend on `day` that a report will show on `shown_on`, under the limits of its time."""
        then, edits, present = self.settings_on(day, at), self.replaced_since(day, at), self.present_budget(now)
        is_running = present.first <= day <= present.last and then.get("period") == self.settings.get("period")
        left = self._left(self.budget(day, then), "budget", edits, None if is_running else shown_on)
        if then.get("daily_cap") is not None:
            is_running = day == self.calendar.day(now) and self.settings.get("daily_cap") is not None
            cap = Limit(then["daily_cap"], day, day, 0)
            left = min(left, self._left(cap, "daily_cap", edits, None if is_running else shown_on))
        return max(left, 0)

    def _left(self, limit, field, edits, shown_on):
        """At each edit in its period, and at the end, the spend so far must fit the highest amount so far."""
        spent = self.spent(limit.first, limit.last)
        if shown_on and shown_on <= limit.last:  # a later credit frees no room on an invoice that has gone out
            spent = max(spent, self.reported(limit.first, limit.last))
        highest, left = limit.amount, []
        for edit, after in zip(edits, [*(each.settings for each in edits), self.settings][1:], strict=True):
            if edit.day <= limit.last:
                later = max(self.spent(edit.day, edit.day) - edit.spent[0], 0) + self.spent(
                    edit.day + ONE_DAY, limit.last
                )
                left.append(highest - spent + later)
                highest = max(highest, after.get(field) or inf)
        return min([*left, highest - spent]) - limit.opening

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
            self.campaigns[name].edit(settings, zone, self.now, self.turn)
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
            self.shared[each["id"]].edit(each | ENDLESS, self.zone, self.now, self.turn)

    def move(self, zone):
        self.zone = zone
        self.put_shared([each.settings for each in self.shared.values()])
        for name in self.campaigns:
            self.patch(name, {})

    def remove_ended(self):
        """Returns their names."""
        names = [name for name, each in self.campaigns.items() if self.is_long_over(each.settings, each.end_set_at)]
        for name in names:
            self.removed.append((name, deepcopy(self.campaigns[name]), self.given[name]))
            self.delete(name)
        return names

    def is_long_over(self, settings, end_set_at=0):
        end, days = self._flown(settings)["ends_at"], self.settings.get("keep_ended_days")
        if not (end and days):
            return False
        return (end + days * 86400 if end > end_set_at else end_set_at + max(days, 1) * 86400) <= self.now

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
                assert spend <= self._room(campaign, place, at=self.now), f"{name} won past a limit"
                self._post(campaign, place, spend)
                campaign.show(place.day, place.shared, "wins", 1)
                key = request["request_id"], winner.get("slot", -1)
                self.debits.setdefault(key, {})[name] = Debit(campaign, place, cost, spend, self.turn)

    def settle(self, request_and_slot, share):
        """Returns the final costs, by campaign, and what is refunded."""
        debits, refunded = self.debits.pop(request_and_slot), 0
        final = {name: debit.cost * share for name, debit in debits.items()}
        for campaign, place, cost, spend, turn in debits.values():
            back = self._refund(campaign, place, spend * (1 - share), turn, lambda edit, turn=turn: turn <= edit.turn)
            refunded += back if spend else cost * (1 - share)  # under event billing, of the expected cost
        self._count_correction()
        return final, refunded

    def charge(self, name, cost, charge_id, at=None):
        """Returns what is billed and unbilled."""
        campaign = self.campaigns[name]
        time = min(at or self.now, self.now)
        place = self._place(campaign, time)
        if at and place.day < self.kept_from():
            raise RefusedError("before_kept_days")
        if -cost > campaign.spent(last=place.day):
            raise RefusedError("above_spend")
        self._count_correction()
        if cost < 0:
            places = self._credit(campaign, place.day, -cost)
            for source, change in places.items():
                campaign.show(place.day, source.shared, "credited", -change)
        else:
            places = {place: self._bill(campaign, place, cost, at=time)}
            self._count(campaign, place.day, place.shared, 1, cost - places[place])
        billed = sum(places.values())
        self.charges[charge_id] = Charge(campaign, place.day, cost, billed, places, self.turn, time)
        return billed, cost - billed

    def reverse(self, charge_id):
        """Returns what is billed and unbilled."""
        campaign, day, cost, billed, places, turn, at = self.charges[charge_id]
        if charge_id in self.reversed:
            raise RefusedError("already_reversed")
        self.reversed.add(charge_id)
        self._count_correction()
        if cost < 0:
            return self._undo_credit(campaign, day, places)
        (place,) = places
        self._count(campaign, day, place.shared, -1, billed - cost)
        return -self._refund(campaign, place, billed, turn, lambda edit: at < edit.at), billed - cost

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
            campaign.show(day, place.shared, "credited", change)
            self._count(campaign, day, place.shared, 0, -change - claimed - again)
            billed, unbilled = billed + again, unbilled - change - claimed - again
        return billed, unbilled

    def _refund(self, campaign, place, amount, turn, is_before):
        """Gives back what was spent in that turn, to its payer only. Returns how much."""
        sources = [each for each in campaign.places_on(place.day) if each.shared is place.shared]
        sources.sort(key=lambda each: each != place)
        if turn > campaign.credited_in.get(place.day, 0):
            return -sum(self._take(campaign, sources, amount, None, is_before).values())
        allowed = min(amount, campaign.uncredited[place.day])
        back = -sum(self._take(campaign, sources, allowed, None, is_before).values())
        campaign.uncredited[place.day] -= back
        campaign.claimed[place.day] += amount - back
        return back

    def _take(self, campaign, sources, amount, shown_on=None, is_before=None):
        """Takes what it can from these places, in order. Returns the changes by Place."""
        changes = {}
        for source in sources:
            if back := min(amount, campaign.held[source]):
                self._post(campaign, source, -back, shown_on, is_before)
                changes[source], amount = -back, amount - back
        return changes

    def _bill(self, campaign, place, cost, shown_on=None, at=None):
        billed = min(cost, self._room(campaign, place, shown_on, at))
        self._post(campaign, place, billed, shown_on, at and (lambda edit: at < edit.at))
        return billed

    def _count(self, campaign, day, payer, charges, unbilled):
        campaign.show(day, payer, "charges", charges)
        campaign.show(day, payer, "unbilled", unbilled)
        campaign.charges += charges
        campaign.unbilled += unbilled

    def _place(self, campaign, at):
        day = campaign.calendar.day(at)
        shared = campaign.settings_on(day, at)["payer"]
        return Place(day, shared, shared.calendar.day(at)) if shared in self.shared.values() else Place(day, None, None)

    def _sides(self, campaign, place, shown_on):
        """For each account that pays: itself, where it holds the amount, and the day on which it shows it."""
        yield campaign, place, shown_on or place.day
        if place.shared in self.shared.values():
            is_moved = shown_on not in (None, place.day)
            yield place.shared, Place(place.shared_day, None, None), shown_on if is_moved else place.shared_day

    def _room(self, campaign, place, shown_on=None, at=None):
        sides = self._sides(campaign, place, shown_on)
        return min(account.room(held_at.day, self.now, shown, at) for account, held_at, shown in sides)

    def _post(self, campaign, place, amount, shown_on=None, is_before=None):
        """`is_before` says of an edit whether what this is for came before it."""
        self.spent += amount
        for account, held_at, shown in self._sides(campaign, place, shown_on):
            account.held += {held_at: amount}  # which drops a place that is left empty
            account.show(min(shown, account.calendar.day(self.now)), held_at.shared, "spent", amount)
            for edit in account.replaced:
                if edit.day == held_at.day and is_before and is_before(edit):
                    edit.spent[0] = max(edit.spent[0] + amount, 0)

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
        return self._sums(lambda day, payer, name, given: (day, name))

    def totals(self, label):
        """By that label's value, unit and column, without zeros."""
        return self._sums(lambda day, payer, name, given: (given["labels"][label], given["unit"]))

    def totals_by_payer(self):
        return self._sums(lambda day, payer, name, given: (payer, given["unit"]))

    def _sums(self, group_of):
        cells = Counter()
        present = [(name, each, self.given[name]) for name, each in self.campaigns.items()]
        for name, campaign, given in self.removed + present:
            for (day, payer), row in campaign.by_payer.items():
                if day >= self.kept_from():
                    cells.update({(*group_of(day, payer, name, given), column): value for column, value in row.items()})
        return {key: value for key, value in cells.items() if value}

    def kept_from(self):
        today = datetime.fromtimestamp(self.now, zone_named(self.zone)).date()
        return today - self.settings.get("keep_report_days", 400) * ONE_DAY
