"""Array types, and the few operations on groups that numpy lacks.

Long arrays are picked from with `take` and `compress`. On rows with named fields, brackets are ten times slower.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[Any]
Ints = NDArray[Any]
Flags = NDArray[Any]
Rows = NDArray[Any]  # with named fields

TINY = 1e-150  # stands in for 0 under a logarithm or a division


def ratio(above: Floats, below: Floats, otherwise: float = 0) -> Floats:
    """Where `below` is not above 0, it is `otherwise`."""
    found = np.full(np.broadcast(above, below).shape, otherwise, np.result_type(above, below, 1.0))
    return np.asarray(np.divide(above, below, out=found, where=below > 0))


def starts_of(groups: Ints) -> Flags:
    """Which items begin a run of equal ones."""
    is_first = np.ones(len(groups), bool)
    is_first[1:] = groups[1:] != groups[:-1]
    return is_first


def mean_by(groups: Ints, values: Floats, count: int) -> Floats:
    return ratio(np.bincount(groups, values, count), np.bincount(groups, minlength=count))


def largest(groups: Ints, values: Floats, count: int, empty: float = -np.inf) -> Floats:
    found = np.full(count, empty, float)
    np.maximum.at(found, groups, values.astype(float, copy=False))
    return found


def tamed(groups: Ints, values: Floats, count: int) -> Floats:
    """The largest of each group counts as its second largest, if it has one."""
    is_top = values == largest(groups, values, count)[groups]
    is_alone = is_top & (np.bincount(groups, is_top, count) == 1)[groups]
    second = largest(groups[~is_top], values[~is_top], count)[groups]
    return np.where(is_alone & (second > 0), second, values)


def robust_logs(groups: Ints, values: Floats, count: int) -> tuple[Floats, Floats, Floats]:
    """By group: how many values above 0 it has, and the mean and variance of their logs. A wild one changes neither."""
    if not (is_kept := values > 0).all():
        groups, values = groups.compress(is_kept), values.compress(is_kept)
    logs, sizes = np.log(values, dtype=float), np.bincount(groups, minlength=count)
    is_trimmed = sizes >= 3
    top, bottom = (np.where(is_trimmed, sign * largest(groups, sign * logs, count), 0) for sign in (1, -1))
    inner = np.maximum(sizes - 2 * is_trimmed, 1)
    middle = (np.bincount(groups, logs, count) - top - bottom) / inner
    logs -= middle.take(groups)
    squares = np.bincount(groups, logs**2, count) - is_trimmed * ((top - middle) ** 2 + (bottom - middle) ** 2)
    furthest = np.maximum(4 * np.sqrt(np.maximum(squares, 0) / inner), np.log(4)).take(groups)
    np.minimum(np.maximum(logs, -furthest, out=logs), furthest, out=logs)
    shift = np.bincount(groups, logs, count) / np.maximum(sizes, 1)
    squares = np.bincount(groups, logs**2, count) - sizes * shift**2
    return sizes, middle + shift, np.maximum(squares, 0) / np.maximum(sizes - 1, 1)
