"""Filters large sets of points, where less is better on every axis."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import TypeVar

import moocore
import numpy as np

from scos_framework.arrays import Floats, Ints, Mask
from scos_framework.interrupts import patiently

LEAST_FOR_GRID = 600
CELLS_PER_POINT = 1.0
MOST_CELLS = 2**21
MOST_AXES = 32  # moocore's limit
LONG_IN_FEW_AXES, LONG_IN_MANY_AXES = 50_000, 10_000  # points that take about a tenth of a second

Outcome = TypeVar("Outcome")


def grid_filter(axes: Floats) -> Ints:
    """Which points a coarse grid cannot show to be dominated. `axes` is (axes, points).

    All axes but the last are cut into cells. A point is dominated if a cell that is lower on
    all of them holds a point that is lower on the last. O(points + cells).
    """
    cuts, count = len(axes) - 1, axes.shape[1]
    side = int(min(CELLS_PER_POINT * count, MOST_CELLS) ** (1 / max(cuts, 1)))
    if count < LEAST_FOR_GRID or not cuts or side < 3:
        return np.arange(count)
    cell = np.zeros(count, np.intp)
    for axis in axes[:-1]:
        low = axis.min()
        cell *= side + 1
        cell += ((axis - low) * ((side - 0.001) / ((axis.max() - low) or 1))).astype(np.intp)
    # Each point is entered one cell higher on every axis, so a lookup finds only lower ones.
    least = np.full((side + 1,) * cuts, np.inf)
    diagonal = sum((side + 1) ** power for power in range(cuts))
    np.minimum.at(least.reshape(-1)[diagonal:], cell, axes[-1])
    for number in range(cuts - 1):  # slab by slab is several times as fast as accumulate
        slabs = np.moveaxis(least, number, 0)
        for lower, upper in pairwise(slabs[1:]):
            np.minimum(lower, upper, out=upper)
    np.minimum.accumulate(least, axis=-1, out=least)
    return np.flatnonzero(least.take(cell) >= axes[-1])


def pareto_filter(axes: Floats) -> Ints:
    """The non-dominated points, in order, with one of each set of equals.

    `axes` is (axes, points). The grid goes first, and moocore filters what it leaves.
    """
    axes = axes[(axes != axes[:, :1]).any(axis=1)]
    if not len(axes):
        return np.arange(min(1, axes.shape[1]))
    left = grid_filter(axes)
    points = np.ascontiguousarray(axes.take(left, axis=1).T)
    return left[is_non_dominated(points)]


def is_non_dominated(points: Floats, equals: bool = False) -> Mask:
    """For (points, axes). Of equal points only the first counts, unless `equals` keeps them all."""
    if points.shape[1] > MOST_AXES:
        return _pair_by_pair(points, equals)
    return _natively(partial(moocore.is_nondominated, keep_weakly=equals), points)


def pareto_rank(points: Floats) -> Ints:
    """The front of each of (points, axes), from 0."""
    if points.shape[1] > MOST_AXES:  # with so many, hardly any point is dominated
        return (~_pair_by_pair(points, equals=True)).astype(int)
    return _natively(moocore.pareto_rank, points)


def _natively(function: Callable[[Floats], Outcome], points: Floats) -> Outcome:
    is_long = len(points) > (LONG_IN_FEW_AXES if points.shape[1] < 5 else LONG_IN_MANY_AXES)
    return patiently(partial(function, points)) if is_long else function(points)


def _pair_by_pair(points: Floats, equals: bool) -> Mask:
    kept = np.zeros(len(points), bool)
    front = points[:0]
    for row in np.lexsort(points.T):  # a point comes after all that dominate it
        no_worse = front[(front <= points[row]).all(axis=1)]
        if not len(no_worse):
            kept[row], front = True, np.vstack([front, points[row]])
        elif equals:
            kept[row] = (no_worse == points[row]).all()
    return kept
