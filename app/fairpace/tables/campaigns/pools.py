"""A new pool around a file's campaigns."""

from datetime import UTC, datetime

from fairpace.model.calendars import LAST_TIME, period_around
from fairpace.model.errors import InvalidError, as_invalid
from fairpace.model.horizons import Horizon
from fairpace.model.pools import Pool, PoolSettings
from fairpace.model.validation import parse
from fairpace.model.zones import zone_named, zone_names
from fairpace.tables.campaigns.checks import checked
from fairpace.tables.campaigns.listing import Listing

_BEFORE_ANY_LOG = datetime(2000, 1, 3, tzinfo=UTC).timestamp()


class UnsizedPool(Pool):
    """From a table without dates. Its budgets are for the whole of whichever log is replayed."""

    def over(self, requests: int) -> Pool:
        return Pool.model_construct(horizon=Horizon(requests=requests), campaigns=self.campaigns)


def pool_to_serve(listing: Listing, zone: str | None, now: float) -> Pool:
    """It never ends. It starts today, or with its first campaign if that is earlier."""
    return _pool_since(listing, zone or _common_zone(listing), now)


def pool_to_replay(listing: Listing) -> Pool:
    """A budget that renews, or is only a ceiling without an end, may go without a start."""
    dated = ("starts_at", "ends_at", "period", "daily_cap", "schedule", "timezone")
    if listing.campaigns and not any(each.fields.get(name) for each in listing.campaigns.values() for name in dated):
        settings = PoolSettings(horizon=Horizon(requests=1))
        return UnsizedPool.model_construct(horizon=settings.horizon, campaigns=list(checked(listing, settings, (), {})))
    for listed in listing.campaigns.values():
        fields = listed.fields
        if fields.get("budget") is not None and not (fields.get("period") or fields.get("starts_at")):
            listing.blame(listed, "starts_at", "required, to tell which part of its budget a log covers")
    all_start = all(each.fields.get("starts_at") for each in listing.campaigns.values())
    return _pool_since(listing, _common_zone(listing), LAST_TIME if all_start else _BEFORE_ANY_LOG)


def _pool_since(listing: Listing, zone: str, latest_start: float) -> Pool:
    listing.refuse_faults()
    if not listing.campaigns:
        raise InvalidError("the file has no campaigns", code="invalid_file")
    horizon = parse(Horizon, {"starts_at": _BEFORE_ANY_LOG, "timezone": zone})
    starts = [each.fields.get("starts_at") for each in listing.campaigns.values()]
    times = [each.replace(tzinfo=each.tzinfo or zone_named(zone)).timestamp() for each in starts if each]
    first = min(max(min([*times, latest_start]), _BEFORE_ANY_LOG), LAST_TIME)
    horizon.starts_at = datetime.fromtimestamp(period_around("day", zone, first)[0], zone_named(zone))
    settings = PoolSettings(horizon=horizon)
    campaigns = list(checked(listing, settings, (), {}))
    listing.notes.append(f"the pool's days are in {zone}; it starts on {horizon.starts_at:%Y-%m-%d}, and never ends")
    with as_invalid():
        settings.check_counts(len(campaigns), 0)
    return Pool.model_construct(horizon=horizon, campaigns=campaigns)


def _common_zone(listing: Listing) -> str:
    zones = {each.fields.get("timezone") for each in listing.campaigns.values()}
    return str(zones.pop()) if len(zones) == 1 and zones <= zone_names() else "UTC"
