"""Compiles a pool's own settings into what the engine reads: its rules, and the terms that are no account's."""

import math
import struct
from collections.abc import Iterable
from zlib import crc32

from fairpace.engine import keys
from fairpace.engine.messages import pack
from fairpace.engine.messages.terms import PaperTerms, Rules
from fairpace.engine.profiles import CampaignProfile
from fairpace.engine.settings import Settings
from fairpace.model.amounts import millionths
from fairpace.model.calendars import DAY, LAST_TIME, TypedTraffic
from fairpace.model.policies import FixedStep
from fairpace.model.pools import PoolSettings

_PAPER_STEP = 0.01
_DAYS_LEARNED_AHEAD = 60  # offers before a flight need their local hour too


def header(settings: Settings) -> dict[str, bytes]:
    """Fields of the `pool` key."""
    rules = pack(_rules(settings))
    return {"etag": settings.etag.encode(), "roster": settings.roster_version.encode(), "rules": rules}


def traffic(settings: Settings) -> object:
    """What the learned week is measured against."""
    horizon = settings.pool.horizon
    return horizon.traffic, horizon.timezone, horizon.learns


def tables_version(settings: Settings) -> int:
    return crc32(settings.zone_tables.encode())


def offset_span(settings: Settings) -> tuple[int, int]:
    first, last = (int(min(time, LAST_TIME) // DAY * DAY) for time in settings.contents.span)
    return first - _DAYS_LEARNED_AHEAD * DAY, last


def typed_traffic(pool: PoolSettings) -> dict[str, bytes]:
    if not pool.horizon.traffic:
        return {}
    week = TypedTraffic(pool.horizon.traffic, pool.horizon.timezone, pool.flight()[0]).week
    return {keys.TRAFFIC: struct.pack(f"<{len(week)}f", *week)}


def special_days(pool: PoolSettings) -> dict[str, bytes]:
    """Only the planner reads them."""
    return {keys.SPECIAL_DAYS: pack(list(pool.horizon.day_factors.items()))}


def named_agents(pool: PoolSettings) -> dict[str, bytes]:
    named = list(pool.regularizer.agent_ids(()) or ())
    return {keys.AGENT + agent: b"" for agent in named} | ({keys.NAMED_AGENTS: pack(named)} if named else {})


def paper_terms(pool: PoolSettings, profiles: Iterable[CampaignProfile]) -> dict[str, bytes]:
    """`fixed_step` reads all of its campaigns as one field."""
    policy, found = pool.policy, []
    if not isinstance(policy, FixedStep):
        return {}
    campaigns = [each.settings for each in sorted(profiles, key=lambda each: each.position)]
    for campaign in campaigns:
        target, price = pool.regularizer.target(campaign.id), policy.initial_price(campaign.id)
        if price is None:
            price = 1 / len(campaigns) if policy.reference == "entropy" else 0
        terms = PaperTerms(
            id=campaign.id,
            is_running=campaign.spendable > 0 and not campaign.paused,
            budget=millionths(campaign.spendable),
            initial_price=price,
            target=target is not None and millionths(target.amount),
            target_reward=target is not None and target.reward,
        )
        found.append(terms)
    return {keys.PAPER: pack(found)}


def _rules(settings: Settings) -> Rules:
    pool = settings.pool
    horizon, policy, agents = pool.horizon, pool.policy, pool.regularizer.agent_ids(())
    is_paper = isinstance(policy, FixedStep)
    return Rules(
        is_dated=horizon.dated,
        takes_time=pool.clock == "request",
        starts_at=pool.flight()[0],
        ends_at=pool.flight()[1],
        has_tiers=any(map(settings.contents.deals.get, ("sponsorship", "guaranteed", "house"))),
        has_competitive=bool(settings.contents.deals.get("competitive")),
        renews=settings.contents.renewing > 0,
        expected_requests=horizon.requests or False,
        zone=horizon.timezone,
        has_traffic=horizon.traffic is not None,
        learns=horizon.learns,
        regularizer=pool.regularizer.kind,
        weight=getattr(pool.regularizer, "weight", 0) or 0,
        least_share=getattr(pool.regularizer, "least_share", 0) or 0,
        give_up=getattr(pool.regularizer, "give_up", 0) or 0,
        agents=agents is not None and ("named" if agents else "campaigns"),
        pricing=pool.auction.pricing,
        reserve=pool.auction.reserve,
        policy=policy.kind,
        reference=isinstance(policy, FixedStep) and policy.reference,
        step_size=is_paper and (getattr(policy, "step_size", 0) or _PAPER_STEP / math.sqrt(horizon.requests or 1)),
        request_id_window=pool.request_id_window,
        charge_id_window=pool.charge_id_window,
        keep_report_days=pool.keep_report_days,
        kept_from=settings.kept_from,
        zone_tables=settings.zone_tables,
        tables_version=tables_version(settings),
    )
