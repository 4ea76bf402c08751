"""Says in words what makes a forecast less sure."""

import math
from collections import defaultdict
from collections.abc import Sequence
from difflib import get_close_matches

from fairpace.forecasts.problems import Booking
from fairpace.forecasts.sample import Sample
from fairpace.model.amounts import readable
from fairpace.model.forecasts import Forecast
from fairpace.tables.wording import listed, shown

_THIN = 1_000  # sampled requests. With more, chance moves a count by about 6% at most
_NEARLY_A_WEEK = 6.5
_MOST_HINTS = 5
_WORTH_A_NOTE = 0.02  # of what matches


def notes_on(answer: Forecast, proposal: Booking, bookings: Sequence[Booking], sample: Sample) -> list[str]:
    if not len(sample):
        return ["The pool has had no requests in the last four weeks, so there is nothing to go by."]
    notes = _on_unseen(proposal, sample)
    if sample.days < _NEARLY_A_WEEK:
        seen = f"{sample.days:.1f} days" if sample.days >= 1 else "less than a day"
        notes.append(f"The pool has under a week of traffic: {seen}. The rest of the week is taken to be like that.")
    if 0 < answer.sampled < _THIN:
        error = min(2 / math.sqrt(answer.sampled), 1)
        notes.append(
            f"The sample is thin: only {answer.sampled:,} of its requests match, so this may be {error:.0%} off."
        )
    if not answer.sampled and not notes:
        notes.append("No sampled request matches at those times.")
    if answer.unknown:
        notes.append(
            f"No sampled request names or matches these bookings, so they are left out: {listed(answer.unknown)}. "
            "Give each an audience of segments that requests have."
        )
    contending = {each.campaign for each in answer.contending}
    guessed: defaultdict[float, list[str]] = defaultdict(list)
    for each in bookings:
        if each.id in contending and each.is_cost_guessed and min(each.limits.budget, each.limits.daily_cap) < math.inf:
            guessed[each.win_cost].append(each.id)
    notes += [
        f"These have had no offer, so a win is taken to cost them {readable(cost)}, as it does others: {listed(ids)}."
        for cost, ids in guessed.items()
    ]
    if answer.available - answer.available_evenly > _WORTH_A_NOTE * answer.matched:
        notes.append(
            f"Only {answer.available_evenly:,} are free while other guarantees keep their even pace. To sell more, "
            "have those deliver on other days, with a daily cap or a pause."
        )
    return notes


def _on_unseen(proposal: Booking, sample: Sample) -> list[str]:
    if proposal.reach.audience is None:
        is_named = len(sample.naming(proposal.reach.position))
        return [] if is_named else [f"No sampled request names {shown(proposal.id)}, and it has no audience."]
    unseen = sorted(set().union(*proposal.reach.audience) - set(sample.segments))
    if unseen and not sample.segments:
        return [
            f"The segments {listed(unseen)} are unknown, since no sampled request has any. Send segments with each."
        ]
    notes = []
    for segment in unseen[:_MOST_HINTS]:
        hints = [
            f" Did you mean {shown(each)}?" for each in get_close_matches(segment.lower(), sample.segments[:5000], 1)
        ]
        notes.append(f"The segment {shown(segment)} is unknown: no sampled request has it.{''.join(hints)}")
    return notes + [f"These are unknown too: {listed(more)}." for more in [unseen[_MOST_HINTS:]] if more]
