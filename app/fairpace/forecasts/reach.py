"""Which sampled requests would name a campaign."""

import numpy as np

from fairpace.forecasts import quarters
from fairpace.forecasts.problems import Hours, Reach
from fairpace.forecasts.quarters import Flags, Ints
from fairpace.forecasts.sample import Sample

_FEWEST_TO_EXTEND = 10  # with fewer, a campaign that is seldom named looks like one that was named only for a while
_CHANCE_GAPS = 3  # a silence of so many mean gaps between its requests is no sign that it was not being named


class Matcher:
    def __init__(self, sample: Sample) -> None:
        self._sample = sample
        self._draws = np.random.default_rng(0).random(2 * len(sample))
        self._open: dict[Hours | None, Flags] = {}

    def requests_of(self, reach: Reach) -> Flags:
        sample = self._sample
        if reach.audience is None:
            return self._like_those_naming(reach)
        matches = np.ones(sample.description_count, bool)
        for any_of in reach.audience:
            matches &= sample.having(any_of)
        return matches[sample.descriptions]

    def _like_those_naming(self, reach: Reach) -> Flags:
        """An ad server may name a campaign only while it runs. Other requests match as often as their like did then."""
        sample, naming = self._sample, self._sample.naming(reach.position)
        is_named = np.zeros(len(sample), bool)
        is_named[naming] = True
        if len(naming) < _FEWEST_TO_EXTEND:
            return is_named
        is_telling = self._while_named(naming, reach.named_in) | is_named
        told = np.bincount(sample.descriptions, is_telling, sample.description_count)
        named = np.bincount(sample.descriptions[naming], minlength=sample.description_count)
        chances = np.where(told > 0, named / np.maximum(told, 1), len(naming) / told.sum())
        draws = self._draws[reach.position * 7919 % len(sample) :][: len(sample)]  # each campaign has others
        return np.where(is_telling, is_named, draws < chances[sample.descriptions])

    def _while_named(self, naming: Ints, hours: Hours | None) -> Flags:
        if hours not in self._open:
            self._open[hours] = quarters.are_open(self._sample.quarters, hours)
        found, chance = self._open[hours].copy(), _CHANCE_GAPS * (naming[-1] - naming[0]) / (len(naming) - 1)
        if naming[0] > chance:
            found[: naming[0]] = False
        if len(found) - naming[-1] > chance:
            found[naming[-1] + 1 :] = False
        return found
