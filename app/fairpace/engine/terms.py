"""Compiles a pool's settings into what the engine reads: rules for the pool, and terms for each account."""

import math
import struct
from collections import defaultdict
from collections.abc import Mapping
from itertools import chain
from typing import Literal, NamedTuple
from zlib import crc32

from fairpace.engine import keys, plans, tuning
from fairpace.engine.marks import Limits
from fairpace.engine.messages import LimitTerms, No, PaperTerms, PastTerms, Rules, Terms, pack
from fairpace.engine.plans import Plan, Span
from fairpace.engine.records import NEVER
from fairpace.engine.settings import Settings
from fairpace.model.amounts import millionths
from fairpace.model.calendars import DAY, LAST_TIME, TypedTraffic, utc_offsets
from fairpace.model.policies import FixedStep
from fairpace.model.pools import Campaign, Pool, SharedBudget
from fairpace.model.schedules import Window, windows_of

_PAPER_STEP = 0.01
_DAYS_LEARNED_AHEAD = 60  # offers before a flight need their local hour too
_MOST_QUOTES_ENDED = 500  # ending them all is quicker than naming more


class Compiled(NamedTuple):
    header: dict[str, bytes]  # fields of the `pool` key
    terms: dict[str, bytes]
    flights: bytes
    versions: dict[str, int]  # of each account's terms
    pricing: object  # what every quote depends on
    traffic: object  # what learned supply is measured against
    members_of: dict[str, list[str]]  # by shared budget's account

    def changed_by(self, new: "Compiled") -> list[str]:
        """The accounts whose limits or plans an edit changes, unless they are too many to update at once."""
        changed = [name for name, version in self.versions.items() if new.versions.get(name, version) != version]
        return changed if len(changed) <= tuning.MOST_UPDATED else []

    def outdated_by(self, new: "Compiled") -> list[str] | Literal[True]:
        """The accounts whose quotes no longer hold after an edit, or True for all."""
        changed = [account for account, terms in self.terms.items() if new.terms.get(account) != terms]
        changed += chain.from_iterable([self.members_of.get(account, ()) for account in changed])
        return True if self.pricing != new.pricing or len(changed) > _MOST_QUOTES_ENDED else changed


def compile_settings(settings: Settings, offsets: Mapping[str, bytes] | None = None) -> Compiled:
    """`offsets` are stored ones to keep, by `zone_fields`. Without them, this process's zone tables are used."""
    pool, compiler = settings.pool, _Compiler(settings)
    for position, campaign in enumerate(pool.campaigns, 1):
        compiler.add_campaign(position, campaign)
    for shared in pool.shared_budgets:
        compiler.add_shared_budget(shared)
    flights = settings.flights()
    swept = _swept_flights(pool, flights, settings.edited_at)
    packed_flights = b"".join(_packed_flight(name, flight) for name, flight in swept.items())
    rules = _rules(settings, flights, crc32(packed_flights), len(swept))
    return Compiled(
        header={"etag": settings.etag.encode(), "roster": settings.roster_version.encode(), "rules": pack(rules)},
        terms=compiler.terms | _pool_terms(pool, compiler.traffic) | dict(offsets or _offsets(settings)),
        flights=packed_flights,
        versions=compiler.versions,
        pricing=(rules.regularizer, rules.weight, rules.expected_requests, rules.zone_tables),
        traffic=(pool.horizon.traffic, rules.zone, rules.learns),
        members_of={account: [each.id for each in members] for account, members in compiler.members_of.items()},
    )


def zone_fields(settings: Settings) -> list[str]:
    """Those of the `terms` key that hold UTC offsets."""
    pool, former = settings.pool, (each.old_zone for mark in settings.marks.values() for each in mark.zone_changes)
    zones = {pool.horizon.timezone, *map(pool.zone, pool.campaigns), *former} if pool.horizon.dated else set()
    return [keys.ZONE + zone for zone in sorted(zones)]


def has_offsets_for(old: Settings, new: Settings) -> bool:
    """Whether the offsets that were compiled for one pool have all that the other needs."""
    (old_first, old_last), (first, last) = _offset_span(old.pool), _offset_span(new.pool)
    return old_first <= first and last <= old_last and set(zone_fields(new)) <= set(zone_fields(old))


def _offset_span(pool: Pool) -> tuple[int, int]:
    first, last = (int(min(time, LAST_TIME) // DAY * DAY) for time in pool.span())
    return first - _DAYS_LEARNED_AHEAD * DAY, last


def _offsets(settings: Settings) -> dict[str, bytes]:
    span = _offset_span(settings.pool)
    return {field: pack(utc_offsets(field.removeprefix(keys.ZONE), *span)) for field in zone_fields(settings)}


class _Compiler:
    def __init__(self, settings: Settings) -> None:
        self._settings, self._pool, horizon = settings, settings.pool, settings.pool.horizon
        self.traffic = TypedTraffic(horizon.traffic, horizon.timezone, self._pool.flight()[0])
        # An account keeps its next midnight and its open hours until its version changes, so new tables must do that.
        self._curve_version = crc32(pack((horizon.traffic, horizon.timezone, horizon.learns, settings.zone_tables)))
        self._tilt = tuning.TILT if horizon.dated else 0
        self.terms: dict[str, bytes] = {}
        self.versions: dict[str, int] = {}
        self.members_of: defaultdict[str, list[Campaign]] = defaultdict(list)

    def add_campaign(self, position: int, campaign: Campaign) -> None:
        pool, mark, flight = self._pool, self._settings.mark(campaign.id), self._pool.flight(campaign)
        target = pool.regularizer.target(campaign.id)
        is_excused = not (campaign.period or campaign.opening_spend)  # else its share already tells how it stands
        terms = self._terms(campaign.id, campaign, flight)._replace(
            zone=pool.zone(campaign),
            is_paced=campaign.pacing != "asap",
            schedule=campaign.schedule is not None and windows_of(campaign.schedule),
            paused_at=campaign.paused and mark.gaps[-1][0],
            resumed_at=max((until for _, until in mark.gaps if until < NEVER), default=False),
            event_delay=campaign.billing == "event" and campaign.event_delay,
            exclusion=campaign.exclusion or False,
            target=target is not None and millionths(target.amount),
            target_reward=target is not None and target.reward,
            missed=plans.share_by(self.traffic, flight, mark.since) if mark.since and is_excused else 0,
        )
        self._add(campaign.id, position, terms, plans.with_gaps(self.traffic, flight, mark.gaps) if mark.gaps else None)
        if terms.shared:
            self.members_of[terms.shared].append(campaign)

    def add_shared_budget(self, shared: SharedBudget) -> None:
        account = keys.SHARED + shared.id
        members = self.members_of[account]
        running = [each for each in members if not each.paused]
        demands = (plans.demand_of(each, self._flight_since_added(each), shared.budget) for each in running)
        plan = plans.of_demands(self.traffic, demands)
        flight = plan.knots[0][0], NEVER if plan.tail else plan.knots[-1][0]
        can_bind = (
            shared.daily_cap is not None
            or any(each.period for each in members)
            or sum(each.budget for each in members) + self._settings.mark(account).departed > shared.budget
        )
        terms = self._terms(account, shared, flight)._replace(
            is_paced=can_bind and any(each.pacing != "asap" for each in running), schedule=self._common_hours(running)
        )
        self._add(account, 0, terms, plan)

    def _common_hours(self, members: list[Campaign]) -> list[Window] | No:
        """A shared budget's plan skips the hours in which all of its members are closed, if they keep its clock."""
        is_alike = all(each.schedule and self._pool.zone(each) == self._pool.horizon.timezone for each in members)
        return (is_alike and windows_of(hours for each in members for hours in each.schedule or ())) or False

    def _flight_since_added(self, campaign: Campaign) -> Span:
        start, end = self._pool.flight(campaign)
        return min(max(start, self._settings.mark(campaign.id).since or start), end), end

    def _terms(self, account: str, owner: Campaign | SharedBudget, flight: Span) -> Terms:
        mark, limits = self._settings.mark(account), self._settings.limits(owner)
        if mark.past:
            past = (
                PastTerms(each.last_date, self._limits(owner, each.limits), *_payer(each.limits)) for each in mark.past
            )
            self.terms[keys.PAST + account] = pack(list(past))
        return Terms(
            version=0,
            is_campaign=isinstance(owner, Campaign),
            position=0,
            limits=self._limits(owner, limits),
            starts_at=flight[0],
            ends_at=flight[1],
            since=mark.since or self._settings.since,
            life=mark.life,
            requests_before=mark.requests_before,
            zone=self._pool.horizon.timezone,
            is_paced=True,
            shared=_payer(limits)[0],
            shared_life=limits.shared_life,
            tail=flight[1] == NEVER and 1,
            zone_changes=mark.zone_changes or False,
            has_past=bool(mark.past),
        )

    def _limits(self, owner: Campaign | SharedBudget, limits: Limits) -> list[LimitTerms]:
        budget = LimitTerms("budget", millionths(limits.budget), limits.period or "", self._tilt)
        if isinstance(owner, Campaign):
            tilt, opening = plans.tilt_of(owner) or self._tilt, millionths(owner.opening_spend)
            budget = budget._replace(tilt=tilt, opening_spend=opening, is_own_budget=True)
        return [budget] + (
            [] if limits.daily_cap is None else [LimitTerms("daily_cap", millionths(limits.daily_cap), "day")]
        )

    def _add(self, account: str, position: int, terms: Terms, plan: Plan | None) -> None:
        version = self._curve_version
        if plan:
            packed = struct.pack(f"<{2 * len(plan.knots)}d", *chain.from_iterable(plan.knots))
            self.terms[keys.KNOTS + account], version = packed, crc32(packed, version)
            terms = terms._replace(has_knots=True, tail=plan.tail or False)
        version = self.versions[account] = crc32(pack(terms), version)
        self.terms[account] = pack(terms._replace(version=version, position=position))


def _payer(limits: Limits) -> tuple[str | No, int]:
    return limits.shared_budget is not None and keys.SHARED + limits.shared_budget, limits.shared_life


def _pool_terms(pool: Pool, traffic: TypedTraffic) -> dict[str, bytes]:
    terms = {keys.AGENT + agent: b"" for agent in pool.regularizer.agent_ids(()) or ()}
    if pool.horizon.traffic:
        terms[keys.TRAFFIC] = struct.pack(f"<{len(traffic.week)}f", *traffic.week)
    if isinstance(pool.policy, FixedStep):
        terms[keys.PAPER] = pack([_paper_terms(pool, pool.policy, campaign) for campaign in pool.campaigns])
    return terms


def _paper_terms(pool: Pool, policy: FixedStep, campaign: Campaign) -> PaperTerms:
    target, price = pool.regularizer.target(campaign.id), policy.initial_price(campaign.id)
    return PaperTerms(
        id=campaign.id,
        is_running=campaign.budget > 0 and not campaign.paused,
        budget=millionths(campaign.budget),
        initial_price=price if price is not None else 1 / len(pool.campaigns) if policy.reference == "entropy" else 0,
        target=target is not None and millionths(target.amount),
        target_reward=target is not None and target.reward,
    )


def _span(pool: Pool, flights: dict[str, Span]) -> Span:
    starts, ends = zip(*flights.values() or [pool.flight()], strict=True)
    return min(starts), max(ends)


def _swept_flights(pool: Pool, flights: dict[str, Span], now: float) -> dict[str, Span]:
    """Those whose prices the regularizer may tie together, and when."""
    if named := pool.regularizer.agent_ids(()):
        flights = dict.fromkeys(named, _span(pool, flights))
    if not pool.horizon.dated:
        return dict.fromkeys(flights, (0, NEVER))
    return {name: flight for name, flight in flights.items() if flight[1] > now}


def _packed_flight(name: str, flight: Span) -> bytes:
    """As lua/pool/stretches.lua reads it."""
    encoded = name.encode()
    return struct.pack("<ddH", *flight, len(encoded)) + encoded


def _rules(settings: Settings, flights: dict[str, Span], flights_version: int, flight_count: int) -> Rules:
    pool = settings.pool
    horizon, policy, named_agents = pool.horizon, pool.policy, pool.regularizer.agent_ids(())
    span, renewing = _span(pool, flights), {each.id for each in pool.campaigns if each.period}
    is_paper = isinstance(policy, FixedStep)
    return Rules(
        is_dated=horizon.dated,
        takes_time=pool.clock == "request",
        starts_at=pool.flight()[0],
        ends_at=pool.flight()[1],
        first_start=span[0],
        first_end=min((end for _, end in flights.values()), default=span[1]),
        last_end=span[1],
        arrivals_from=min((start for name, (start, _) in flights.items() if name not in renewing), default=NEVER),
        renews=bool(renewing),
        expected_requests=horizon.requests or False,
        zone=horizon.timezone,
        has_traffic=horizon.traffic is not None,
        learns=horizon.learns,
        flights_version=flights_version,
        flight_count=flight_count,
        regularizer=pool.regularizer.kind,
        weight=getattr(pool.regularizer, "weight", 0),
        agents=named_agents is not None and ("named" if named_agents else "campaigns"),
        policy=policy.kind,
        reference=isinstance(policy, FixedStep) and policy.reference,
        step_size=is_paper and (getattr(policy, "step_size", 0) or _PAPER_STEP / math.sqrt(horizon.requests or 1)),
        request_id_window=pool.request_id_window,
        charge_id_window=pool.charge_id_window,
        keep_report_days=pool.keep_report_days,
        kept_from=settings.kept_from,
        zone_tables=settings.zone_tables,
    )
