"""Filters large sets of points, where less is better on every axis."""

from itertools import pairwise

import moocore
import numpy as np

from scos_framework.arrays import Floats, Ints

LEAST_FOR_GRID = 600
CELLS_PER_POINT = 1.0
MOST_CELLS = 2**21
MOST_AXES = 32  # moocore's limit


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
    if len(axes) > MOST_AXES:  # with so many, hardly any point is dominated
        return left[np.sort(np.unique(points, axis=0, return_index=True)[1])]
    return left[moocore.is_nondominated(points)]
