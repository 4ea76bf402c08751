"""Turns a request that replay keeps packed back into the body that a service takes."""

from typing import Any

from fairpace.engine.items import canonical_in
from fairpace.model.canonical import CanonicalOption, bids_of


def request_body(packed: bytes) -> dict[str, Any]:
    canonical = canonical_in(packed)
    common = {"at": canonical.at, "slots": canonical.slots, "floor": canonical.floor}
    if canonical.bids is not None:
        return {"bids": list(bids_of(canonical)), "reserve": canonical.reserve} | common
    if canonical.options is None:
        costs = canonical.costs and dict(zip(canonical.campaigns, canonical.costs, strict=True))
        return {"rewards": dict(zip(canonical.campaigns, canonical.rewards, strict=True)), "costs": costs} | common
    options = [
        {
            "id": option.id,
            "reward": option.reward,
            "costs": dict(zip(option.campaigns, option.costs, strict=True)),
            "utilities": dict(zip(option.agents, option.utilities, strict=True)),
        }
        for option in map(CanonicalOption._make, canonical.options)
    ]
    return {"options": options} | common
