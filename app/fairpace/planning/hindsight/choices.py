"""What each request of a block would choose at given prices, both exactly and softened by a temperature."""

from functools import cache
from typing import NamedTuple

import numpy as np

from fairpace.planning.hindsight.blocks import Block
from fairpace.planning.hindsight.pages import Floats, Pages


class Choice(NamedTuple):
    best: float  # the sum of the exact choices' scores
    smooth: float  # what stands for that, once softened
    shares: Floats  # of each action, in the softened choice
    weighted: Floats  # those shares, times the weights of their slots
    moved: Floats | None = None  # on pages: 1 for each action that softening shows or hides
    slot_floors: Floats | float = 0  # by action; see pages.py


def worths_and_charges(block: Block, charged: Floats, paid: Floats) -> tuple[Floats, Floats]:
    """`charged` and `paid` are by cell, for a unit of cost and of utility. A win also gives up the floor."""
    worths = block.rewards if block.utilities is None else block.rewards + block.utilities @ paid
    charges = block.costs @ charged
    return worths, charges if block.floors is None else charges + block.floors


def choose(block: Block, charged: Floats, paid: Floats, temperature: float) -> Choice:
    worths, charges = worths_and_charges(block, charged, paid)
    if block.pages:
        return _choose_pages(block.pages, worths, charges, temperature)
    scores, sizes = worths - charges, np.diff(block.starts, append=len(worths))
    tops = np.maximum(np.maximum.reduceat(scores, block.starts), 0)  # doing nothing scores 0
    scores -= np.repeat(tops, sizes)
    shares = np.exp(np.maximum(scores / temperature, -50))  # exp is slow where it underflows
    sums = np.add.reduceat(shares, block.starts) + np.exp(np.maximum(-tops / temperature, -50))
    shares /= np.repeat(sums, sizes)
    best = tops.sum()
    return Choice(best, best + temperature * np.log(sums).sum(), shares, shares)


def _choose_pages(pages: Pages, worths: Floats, charges: Floats, temperature: float) -> Choice:
    """There are too many pages to take a softmax over. Fixed noise on each action does the same, over many requests."""
    noise = _noise(1 << len(worths).bit_length())[: len(worths)]
    soft, exact = pages.best(worths, charges - temperature * noise), pages.best(worths, charges)
    return Choice(
        exact.score, soft.score, soft.shares, soft.weighted, abs(soft.shares - exact.shares), soft.slot_floors
    )


@cache
def _noise(size: int) -> Floats:
    return np.random.default_rng(0).logistic(size=size)
