"""What an edit leaves in an account's mark."""

from fairpace.engine.marks import Mark, PastLimits
from fairpace.engine.messages.readings import Totals
from fairpace.engine.profiles import CampaignProfile, Profile, ProfileT
from fairpace.model.pools import PoolSettings


def remarked(
    old_pool: PoolSettings, old: ProfileT | None, pool: PoolSettings, new: ProfileT, totals: Totals
) -> ProfileT:
    """`new` has the edit's settings, and the mark as it was."""
    mark, now = new.mark, float(totals.now)
    if isinstance(new, CampaignProfile):
        mark, end = _with_gaps(old_pool, old, pool, new, now), pool.flight(new.settings)[1]
        if pool.horizon.dated and (not old or end != old_pool.flight(old.settings)[1]):
            mark = mark.ending(end, now)
    # A pool that goes by its requests' times may take charges before it has a time of its own.
    books_time = totals.booking_time if now or totals.corrections else 0
    if old and pool.horizon.dated and books_time:
        old_zone, zone = old.zone(old_pool), new.zone(pool)
        if old.limits != new.limits:
            mark = mark.with_past(PastLimits(books_time, mark.date_at(old_zone, books_time), old.limits))
        has_started = mark.is_postponed or _start(old_pool, old) <= now
        if has_started and _start(pool, new) > now and not mark.is_postponed:
            mark = mark.model_copy(update={"is_postponed": True})
        may_have_won = has_started and totals.requests > mark.requests_before
        if zone != old_zone and (may_have_won or totals.corrections > mark.corrections_before):
            mark = mark.moved(old_zone, zone, books_time)
    return new if mark is new.mark else new.model_copy(update={"mark": mark})


def _start(pool: PoolSettings, profile: Profile) -> float:
    return pool.flight(profile.settings)[0] if isinstance(profile, CampaignProfile) else 0


def _with_gaps(
    old_pool: PoolSettings, old: CampaignProfile | None, pool: PoolSettings, new: CampaignProfile, now: float
) -> Mark:
    mark, was_paused = new.mark, old is not None and old.settings.paused
    if old and not was_paused:
        ended_at = old_pool.flight(old.settings)[1]
        if ended_at < now < pool.flight(new.settings)[1]:
            mark = mark.extended(ended_at, now)
    if new.settings.paused != was_paused:
        mark = mark.paused(now) if new.settings.paused else mark.resumed(now)
    return mark
