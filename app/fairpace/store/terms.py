"""Compiles a pool's settings into what the engine reads: rules for the pool, and terms for each account."""

import math
import struct
from itertools import accumulate
from typing import Any

import msgpack

from fairpace.model.amounts import millionths
from fairpace.model.calendars import DAY, utc_offsets, weekly_weights
from fairpace.model.policies import FixedStep
from fairpace.model.pools import Campaign, Pool
from fairpace.model.shared_budgets import SharedPlan, shared_plans
from fairpace.store.keys import agent_term, shared_account, zone_term
from fairpace.store.settings import Mark, Settings

_PAPER_STEP = 0.01


def header_fields(settings: Settings) -> dict[str, bytes]:
    return {"etag": settings.etag.encode(), "roster": settings.roster_version.encode(), "rules": _rules(settings)}


def new_tally(store_time: float) -> bytes:
    totals = dict.fromkeys(("requests", "served", "reward", "spent", "ignored", "now"), 0)
    sweep = dict.fromkeys(("number", "cursor", "waited", "threshold", "offset", "progress"), 0)
    sweep_terms = {"level": 1, "masses": [], "slopes": []}
    return _pack(totals | {"unserved": {}, "sweep": sweep | sweep_terms, "rotated_at": store_time})


def members(pool: Pool) -> list[str]:
    """Those whose prices the regularizer ties together."""
    campaigns = pool.campaign_ids()
    return list(pool.regularizer.agent_ids(campaigns) or campaigns)


def all_terms(settings: Settings) -> dict[str, bytes]:
    pool = settings.pool
    terms = {
        campaign.id: _terms(campaign.budget, position, _campaign_terms(pool, campaign), settings.marks.get(campaign.id))
        for position, campaign in enumerate(pool.campaigns, 1)
    }
    for name, plan in shared_plans(pool).items():
        account = shared_account(name)
        terms[account] = _terms(plan.budget, 0, _shared_terms(plan), settings.marks.get(account))
    terms |= {agent_term(agent): b"" for agent in pool.regularizer.agent_ids(()) or ()}
    if pool.horizon.dated:
        first, last = (int(time // DAY * DAY) for time in pool.span())
        for zone in sorted({pool.horizon.timezone, *map(pool.zone, pool.campaigns)}):
            terms[zone_term(zone)] = msgpack.packb(utc_offsets(zone, first, last))
    return terms


def _rules(settings: Settings) -> bytes:
    pool, horizon = settings.pool, settings.pool.horizon
    (starts_at, ends_at), (first_start, last_end) = pool.flight(), pool.span()
    traffic = horizon.traffic and struct.pack("<169d", *accumulate(weekly_weights(horizon.traffic), initial=0))
    return _pack(
        {
            "revision": settings.revision,
            "plan": settings.mark.plan,
            "since": settings.mark.since,
            "dated": horizon.dated,
            "clock": pool.clock,
            "starts_at": starts_at,
            "ends_at": ends_at,
            "first_start": first_start,
            "last_end": last_end,
            "forecast": horizon.requests,
            "timezone": horizon.timezone,
            "traffic": traffic,
            "members": len(members(pool)),
            "has_limits": any(each.daily_cap is not None or each.shared_budget for each in pool.campaigns),
            "regularizer": pool.regularizer.engine_fields(),
            "policy": _policy(pool),
            "request_id_window": pool.request_id_window,
        }
    )


def _policy(pool: Pool) -> dict[str, Any]:
    policy = pool.policy
    if not isinstance(policy, FixedStep):
        return {"kind": policy.kind}
    return {
        "kind": policy.kind,
        "reference": policy.reference,
        "step_size": policy.step_size or _PAPER_STEP / math.sqrt(pool.horizon.requests or 1),
        "initial_price": 1 / max(len(pool.campaigns), 1) if policy.reference == "entropy" else 0,
    }


def _campaign_terms(pool: Pool, campaign: Campaign) -> dict[str, Any]:
    target = pool.regularizer.target(campaign.id)
    return {
        "starts_at": campaign.starts_at and campaign.starts_at.timestamp(),
        "ends_at": campaign.ends_at and campaign.ends_at.timestamp(),
        "timezone": campaign.timezone,
        "daily_cap": None if campaign.daily_cap is None else millionths(campaign.daily_cap),
        "paused": campaign.paused or None,
        "pacing": None if campaign.pacing == "even" else campaign.pacing,
        "shared": campaign.shared_budget and shared_account(campaign.shared_budget),
        "target": target and millionths(target.amount),
        "target_reward": target and target.reward,
        "initial_price": pool.policy.initial_price(campaign.id) if isinstance(pool.policy, FixedStep) else None,
    }


def _shared_terms(plan: SharedPlan) -> dict[str, Any]:
    whole = {"starts_at": plan.parts[0].starts_at, "ends_at": max(part.ends_at for part in plan.parts)}
    return whole | {"parts": [part._asdict() for part in plan.parts], "pacing": None if plan.is_paced else "asap"}


def _terms(budget: float, position: int, extras: dict[str, Any], mark: Mark | None) -> bytes:
    """Two numbers, then a map only where something differs from the defaults: most campaigns need no more."""
    extras = extras | (mark.model_dump(exclude_defaults=True) if mark else {})
    has_extras = any(value is not None for value in extras.values())
    return struct.pack("<dd", millionths(budget), position) + (_pack(extras) if has_extras else b"")


def _pack(fields: dict[str, Any]) -> bytes:
    # Redis's msgpack predates the binary type.
    return msgpack.packb({name: value for name, value in fields.items() if value is not None}, use_bin_type=False)
