"""Seeded streams of requests from a market: steady, drifting or adversarial."""

from collections.abc import Iterator
from typing import IO, Literal

import numpy as np

from fairpace.model.requests import Request
from fairpace.planning.hindsight.pages import Floats
from fairpace.replay.synthetic.markets import Market

Pattern = Literal["steady", "drifting", "good-last", "vanishing"]

_PART = 8_192
_DRIFT = 0.7  # a campaign's rewards swing between half and double
_POOR_SHARE = 0.1  # of the usual reward, in the first half of `good-last`


def stream(market: Market, count: int, seed: int, pattern: Pattern = "steady") -> Iterator[Floats]:
    """Rewards by request and campaign, a part at a time.

    drifting   each campaign's rewards rise and fall once, each at its own time
    good-last  the first half of the requests is worth a tenth of the second
    vanishing  every third campaign gets no request after the first third
    """
    random = np.random.default_rng(seed)
    phases = np.random.default_rng([seed, 1]).random(len(market.campaigns))
    for first in range(0, count, _PART):
        rewards = market.draw(min(_PART, count - first), random)
        progress = (first + np.arange(len(rewards))) / count
        if pattern == "drifting":
            rewards *= np.exp(_DRIFT * np.sin(2 * np.pi * (progress[:, None] + phases)))
        elif pattern == "good-last":
            rewards[progress < 0.5] *= _POOR_SHARE
        elif pattern == "vanishing":
            rewards[progress >= 1 / 3, ::3] = 0
        yield rewards


def as_requests(campaigns: list[str], rewards: Floats, zeros_eligible: bool = False) -> Iterator[tuple[int, Request]]:
    for line, row in enumerate(rewards.tolist(), 1):
        offered = {name: reward for name, reward in zip(campaigns, row, strict=True) if reward or zeros_eligible}
        yield line, Request(rewards=offered)


def write_log(file: IO[bytes], campaigns: list[str], parts: Iterator[Floats], delimiter: str | None) -> None:
    """As a wide table, or without a `delimiter` as JSON Lines. The names must need no quoting."""
    if delimiter:
        file.write(f"{delimiter.join(campaigns)}\n".encode())
    for rewards in parts:
        if delimiter:
            np.savetxt(file, rewards, "%.6g", delimiter)
            continue
        for row in rewards.tolist():
            offered = ", ".join(
                f'"{name}": {reward:.6g}' for name, reward in zip(campaigns, row, strict=True) if reward
            )
            file.write(f'{{"rewards": {{{offered}}}}}\n'.encode())
