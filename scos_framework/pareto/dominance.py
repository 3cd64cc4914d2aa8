"""Filters large sets of points, where less is better on every axis."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import TypeVar

import moocore
import numpy as np

from scos_framework.arrays import Floats, Ints, Mask
from scos_framework.interrupts import patiently

LEAST_FOR_GRID = 600  # points; fewer are not worth a grid
FEWEST_CELLS_PER_AXIS = 3
EDGE_MARGIN = 0.001  # of a cell, so that an axis's greatest value stays inside the last one
CELLS_PER_POINT = 1.0
MOST_CELLS = 2**21
MOST_AXES = 32  # moocore's limit
MANY_AXES = 5
LONG_IN_FEW_AXES, LONG_IN_MANY_AXES = 50_000, 10_000  # points that take about a tenth of a second

Outcome = TypeVar("Outcome")


def grid_filter(axes: Floats) -> Ints:
    """Which points a coarse grid cannot show to be dominated. `axes` is (axes, points).

    All axes but the last are cut into cells. A point is dominated if a cell that is lower on
    all of them holds a point that is lower on the last. O(points + cells).
    """
    dimensions = len(axes) - 1  # of the grid
    count = axes.shape[1]
    cell_budget = min(CELLS_PER_POINT * count, MOST_CELLS)
    side = int(cell_budget ** (1 / max(dimensions, 1)))
    if count < LEAST_FOR_GRID or not dimensions or side < FEWEST_CELLS_PER_AXIS:
        return np.arange(count)
    heights = axes[-1]

    # Each point's cell, in row-major order, in a grid with one spare cell along each axis.
    cells = np.zeros(count, np.intp)
    for axis in axes[:-1]:
        low = axis.min()
        spread = (axis.max() - low) or 1
        scale = (side - EDGE_MARGIN) / spread
        cells *= side + 1
        cells += ((axis - low) * scale).astype(np.intp)

    # Each point is entered one cell higher on every axis, so a lookup finds only lower ones.
    least_height = np.full((side + 1,) * dimensions, np.inf)
    diagonal_step = sum((side + 1) ** power for power in range(dimensions))
    np.minimum.at(least_height.reshape(-1)[diagonal_step:], cells, heights)

    # A running minimum along every axis gives each cell the least of all cells below it.
    for dimension in range(dimensions - 1):  # slab by slab is several times as fast as accumulate
        slabs = np.moveaxis(least_height, dimension, 0)
        for lower, upper in pairwise(slabs[1:]):
            np.minimum(lower, upper, out=upper)
    np.minimum.accumulate(least_height, axis=-1, out=least_height)
    return np.flatnonzero(least_height.take(cells) >= heights)


def pareto_filter(axes: Floats) -> Ints:
    """The non-dominated points, in order, with one of each set of equals.

    `axes` is (axes, points). The grid goes first, and moocore filters what it leaves.
    """
    varies = (axes != axes[:, :1]).any(axis=1)
    axes = axes[varies]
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
    """Call a function of moocore's, in a way that can be interrupted if it will take long."""
    most_points = LONG_IN_FEW_AXES if points.shape[1] < MANY_AXES else LONG_IN_MANY_AXES
    if len(points) > most_points:
        return patiently(partial(function, points))
    return function(points)


def _pair_by_pair(points: Floats, equals: bool) -> Mask:
    """`is_non_dominated` for any number of axes, by holding each point against the front so far."""
    kept = np.zeros(len(points), bool)
    front = points[:0]
    for row in np.lexsort(points.T):  # a point comes after all that dominate it
        point = points[row]
        no_worse = front[(front <= point).all(axis=1)]
        if not len(no_worse):
            kept[row] = True
            front = np.vstack([front, point])
        elif equals:
            kept[row] = (no_worse == point).all()
    return kept
