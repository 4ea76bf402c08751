"""Compiles an account's profile into its terms, which is what the engine reads."""

from collections.abc import Sequence
from typing import NamedTuple, Self
from zlib import crc32

from fairpace.engine import keys, tuning
from fairpace.engine.marks import Limits
from fairpace.engine.messages import No, pack
from fairpace.engine.messages.terms import LimitTerms, PastTerms, Terms
from fairpace.engine.profiles import CampaignProfile, Profile, SharedProfile
from fairpace.engine.records import NEVER
from fairpace.engine.settings import Settings
from fairpace.model.amounts import millionths
from fairpace.model.calendars import Span, TypedTraffic
from fairpace.model.pools import PoolSettings
from fairpace.model.schedules import Schedule, Window, windows_of


class Compiled(NamedTuple):
    """An account's fields of the `terms` key."""

    terms: bytes
    past: bytes | No

    def fields(self, account: str) -> dict[str, bytes]:
        named = {account: self.terms, keys.PAST + account: self.past}
        return {field: value for field, value in named.items() if value}


class Member(NamedTuple):
    """All that a shared budget's terms need to know of one of its campaigns."""

    id: str
    budget: float
    flight: Span
    renews: bool
    is_paused: bool
    is_paced: bool
    hours: Schedule | None  # if it has a schedule, and keeps the pool's clock
    unit: str | None

    @classmethod
    def of(cls, pool: PoolSettings, profile: CampaignProfile) -> Self:
        campaign = profile.settings
        flight, renews = profile.flight_since_added(pool), bool(campaign.period)
        hours = campaign.schedule if pool.zone(campaign) == pool.horizon.timezone else None
        return cls(
            campaign.id, campaign.spendable, flight, renews, campaign.paused, campaign.is_paced, hours, campaign.unit
        )


class Compiler:
    def __init__(self, settings: Settings) -> None:
        self._since, self._pool, horizon = settings.since, settings.pool, settings.pool.horizon
        self._traffic = TypedTraffic(horizon.traffic, horizon.timezone, self._pool.flight()[0])
        self._curve_version = crc32(pack((horizon.traffic, horizon.timezone, horizon.learns)))
        self._tilt = tuning.TILT if horizon.dated else 0

    def campaign(self, profile: CampaignProfile) -> Compiled:
        campaign, mark = profile.settings, profile.mark
        flight, target = self._pool.flight(campaign), self._pool.regularizer.target(campaign.id)
        # With a period or an opening spend, its share of its budget already tells how it stands.
        is_excused = campaign.deal == "standard" and not (campaign.period or campaign.opening_spend)
        terms = self._terms(profile, flight)._replace(
            position=profile.position,
            is_paced=campaign.is_paced,
            deal=campaign.deal,
            claim=campaign.share or campaign.weight or (1 if campaign.deal == "house" else False),
            schedule=campaign.schedule is not None and windows_of(campaign.schedule),
            paused_at=campaign.paused and mark.gaps[-1][0],
            last_pause=max((gap for gap in mark.gaps if gap[1] < NEVER), default=False),
            event_delay=campaign.billing == "event" and campaign.event_delay,
            exclusion="\t".join(campaign.exclusion_words) or False,
            whole_page=campaign.whole_page,
            bidder=campaign.bidder or False,
            target=target is not None and millionths(target.amount),
            target_reward=target is not None and target.reward,
            missed=self._traffic.share_by(flight, mark.since) if mark.since and is_excused else 0,
        )
        return self._compiled(profile, terms)

    def shared_budget(self, profile: SharedProfile, members: Sequence[Member]) -> Compiled:
        shared, members = profile.settings, sorted(members, key=lambda each: each.id)  # sums depend on their order
        running = [each for each in members if not each.is_paused]
        flights = [each.flight for each in running if each.budget > 0] or [(NEVER, NEVER)]
        flight = min(start for start, _ in flights), max(end for _, end in flights)
        can_bind = (
            shared.daily_cap is not None
            or any(each.renews or each.flight[1] == NEVER for each in members)
            or sum(each.budget for each in members) + profile.mark.departed > shared.budget
        )
        terms = self._terms(profile, flight)._replace(
            is_paced=can_bind and any(each.is_paced for each in running), schedule=_common_hours(running)
        )
        return self._compiled(profile, terms)

    def _terms(self, profile: Profile, flight: Span) -> Terms:
        mark, limits = profile.mark, profile.limits
        return Terms(
            version=0,
            is_campaign=isinstance(profile, CampaignProfile),
            position=0,
            limits=self._limits(profile, limits),
            starts_at=flight[0],
            ends_at=flight[1],
            since=mark.since or self._since,
            life=mark.life,
            requests_before=mark.requests_before,
            zone=profile.zone(self._pool),
            is_paced=True,
            deal="standard",
            shared=_shared_account(limits),
            shared_life=limits.shared_life,
            zone_changes=list(mark.zone_changes) or False,
            limits_since=mark.past[-1].replaced_at if mark.past else False,
        )

    def _limits(self, profile: Profile, limits: Limits) -> list[LimitTerms]:
        amount = int(NEVER) if limits.budget is None else millionths(limits.budget)
        budget = LimitTerms("budget", amount, limits.period or "", self._tilt)
        if isinstance(profile, CampaignProfile):
            tilt = tuning.FRONTLOADING if profile.settings.pacing == "frontloaded" else self._tilt
            opening = millionths(profile.settings.opening_spend)
            budget = budget._replace(tilt=tilt, opening_spend=opening, is_own_budget=True)
        if limits.daily_cap is None:
            return [budget]
        return [budget, LimitTerms("daily_cap", millionths(limits.daily_cap), "day")]

    def _compiled(self, profile: Profile, terms: Terms) -> Compiled:
        past = [
            PastTerms(replaced_at, date, self._limits(profile, limits), _shared_account(limits), limits.shared_life)
            for replaced_at, date, limits in profile.mark.past
        ]
        version = crc32(pack(terms), self._curve_version)
        return Compiled(pack(terms._replace(version=version)), pack(past) if past else False)


def _shared_account(limits: Limits) -> str | No:
    return limits.shared_budget is not None and keys.SHARED + limits.shared_budget


def _common_hours(members: Sequence[Member]) -> list[Window] | No:
    """A shared budget's plan skips the hours in which all of its members are closed."""
    if not all(each.hours for each in members):
        return False
    return windows_of(hours for each in members for hours in each.hours or ()) or False
