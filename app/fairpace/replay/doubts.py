"""How far a replay's gain may lie from the real one."""

import numpy as np

from fairpace.replay.allowances import borrowed
from fairpace.replay.engine import Run
from fairpace.replay.logged import Logged
from fairpace.replay.recording import Recording
from fairpace.replay.results import Comparison

_STANDARD_ERRORS = 2
_WORTH_SAYING = 0.001


def add_doubts(result: Comparison, share: float, recording: Recording, run: Run, logged: Logged | None) -> None:
    """`share` is of the pool's requests, that the log has."""
    revenue = result.earned(result.own)
    if not revenue or result.no_verdict:
        return
    if run.tally.earnings is not None:
        differences = np.array(run.tally.earnings) - (logged.earnings() if logged else 0)
        result.uncertainty = float(
            _STANDARD_ERRORS * differences.std() * np.sqrt((1 - share) * len(differences)) / revenue
        )
        caveat = f"But only {100 * share:.3g}% of the requests were recorded, "
        caveat += f"so that is uncertain by {result.uncertainty:.1%}"
        # A part of each budget has fewer wins to learn from, which may be all that it lacks of the bound.
        is_unclear = -result.uncertainty - (1 - result.share_of_bound) < (result.gain or 0) < result.uncertainty
        result.caveats.append(caveat + (", and either may be the better." if is_unclear else "."))
    elif recording.follows and recording.rehearsal and (missing := recording.rehearsal.missing):
        result.uncertainty = missing
        result.caveats += [f"But the recording lacks {missing:.1%} of the requests."] * (missing >= _WORTH_SAYING)
    if recording.follows and logged and (early := borrowed(run, logged, recording.has_bids) / revenue):
        result.uncertainty += early
        caveat = f"But {early:.1%} of its revenue came from spending ahead of plan, which later days will lack."
        result.caveats += [caveat] * (early >= _WORTH_SAYING)
