"""Thresholds that a replay must meet, as in CI."""

from typing import NamedTuple

from fairpace.replay.results import Comparison

_STANDARD_ERRORS = 2


class Gates(NamedTuple):
    """The least of each, if any."""

    share: float | None
    fairness: float | None
    gain: float | None

    def missed_by(self, result: Comparison, is_sampled: bool) -> list[str]:
        if result.no_verdict and any(least is not None for least in self):
            return ["there was nothing to judge"]
        wins = min((each.wins for each in result.campaigns if each.deal == "standard" and each.wins), default=1)
        chance = is_sampled * _STANDARD_ERRORS * result.fairness / wins**0.5
        figures = (
            ("share of the bound", result.share_of_bound, result.uncertainty, self.share or None),
            ("fairness", result.fairness, chance, self.fairness or None),
            ("gain", result.gain, result.uncertainty * (1 + (result.gain or 0)), self.gain),
        )
        missed = [_miss(*each) for each in figures]
        if (self.share or self.gain is not None) and (short := self._broken_promises(result)):
            what = "share of the bound" if self.share else "gain"
            missed.append(f"the {what} was reached without {len(short):,} of the guarantees in full")
        return list(filter(None, missed))

    def _broken_promises(self, result: Comparison) -> set[str]:
        """A gain is over what was served, so only what that delivered counts against it."""
        return set(result.short_of) - set(() if self.share else result.baselines[result.gain_over].short_of)


def _miss(name: str, value: float | None, uncertainty: float, least: float | None) -> str:
    if least is None or (value is not None and value - uncertainty >= least):
        return ""
    if value is None:
        return f"there is no {name}, since what was served earned nothing"
    return (
        f"{name} {value:.4f} is below {least:g}"
        if value < least
        else f"{name} {value:.4f} is within its uncertainty, {uncertainty:.4f}, of {least:g}"
    )
