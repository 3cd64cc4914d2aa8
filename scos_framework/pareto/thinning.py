"""Thins a front to the part of it that holds the most hypervolume.

The method is greedy: it drops the points that alone dominate the least, and then looks again.
Exact contributions are dear in many objectives, so each round estimates them on a grid. The grid
moves and turns between rounds, so that the errors of the estimates even out.
"""

import numpy as np
from numpy.typing import NDArray

from scos_framework.arrays import Floats, Ints

REFERENCE = 1.1  # with each objective scaled from 0 at its best to 1 at its worst
CELLS_PER_POINT = 20  # many rounds on a coarse grid keep more than a few on a fine one
FEWEST_CELLS, MOST_CELLS = 4096, 2**16
MEMORY = 0.85  # how much of its worth a point carries into the next round
CROWDING = 0.2  # how far samples follow the points, rather than lie evenly
CAREFUL = 4  # with at most this many times the goal left, a round keeps to `pace`
HASTIEST = 0.5  # the share of the surplus that a round drops far above the goal
FINISHING = 1 / 8  # times `pace` and the goal: dropped as well, so that the end does not crawl
HUGE = 1e200  # a worth that only `keep` passes
GOLDEN = 0.6180339887498949  # the fractional parts of its multiples spread evenly from 0 to 1


def thinned(costs: Floats, count: int, pace: float = 0.4, *, keep: Ints | None = None) -> Ints:
    """The rows of `count` of the non-dominated points, with `keep` and each objective's best.

    Each round drops those that add least hypervolume, a share `pace` of the surplus. Dropping
    all at once would lose both of two neighbours that each make the other look dispensable.
    """
    rows = np.arange(len(costs))
    spread = np.ptp(costs, axis=0)
    if len(costs) <= count or not spread.any():
        return rows[:count]
    scaled = (costs - costs.min(axis=0)) / np.where(spread, spread, 1)  # (points, objectives)
    axes = np.ascontiguousarray(scaled.T)[spread > 0]  # (objectives that vary, points)

    worth = _starting_worth(axes, keep)
    turn = 0
    while len(rows) > count:
        turn += 1
        # The last axis is the only one that is not sampled, so the objectives take turns at it.
        rolled = np.roll(axes.take(rows, axis=1), turn, axis=0)
        phase = turn * GOLDEN % 1
        # An estimate is noisy, so earlier ones still count.
        worth = MEMORY * worth + contributions(rolled, phase)
        # Ties go by a scattered number, since going by row could empty one end of a sorted front.
        tie_breaks = rows * GOLDEN % 1
        best_first = np.lexsort((tie_breaks, -worth))
        kept = best_first[: _count_after_round(len(rows), count, pace)]
        rows, worth = rows[kept], worth[kept]
    return np.sort(rows)


def _starting_worth(axes: Floats, keep: Ints | None) -> Floats:
    """Zero, except for the points that must stay. `keep` goes before each objective's best."""
    worth = np.zeros(axes.shape[1])
    extremes = axes.argmin(axis=1)
    if keep is None:
        worth[extremes] = np.inf
    else:
        worth[extremes] = HUGE
        worth[keep] = np.inf
    return worth


def _count_after_round(left: int, goal: int, pace: float) -> int:
    """How many of the points that are left stay for the next round."""
    # Far from the goal, most of what goes would go anyway. Near it, each choice matters.
    speed_up = max(1, left / (CAREFUL * goal)) ** 2
    share = min(1, pace * speed_up, max(pace, HASTIEST))
    dropped = int(share * (left - goal)) + int(goal * pace * FINISHING) + 1
    return max(goal, left - dropped)


def contributions(axes: Floats, phase: float) -> Floats:
    """An estimate of the hypervolume that each point alone dominates, in O(points + cells).

    `axes` is (axes, points), scaled from 0 to 1. The last axis is a point's height. The others are
    cut into a grid with one sample in each cell, which `phase` shifts within the cell. A point
    covers a sample if it is no greater on any axis of the grid. Over each sample, the lowest point
    that covers it is credited with the gap to the second lowest, times the cell's volume.
    """
    dimensions = len(axes) - 1  # of the grid
    count = axes.shape[1]
    cell_budget = np.clip(CELLS_PER_POINT * count, FEWEST_CELLS, MOST_CELLS)
    side = int(cell_budget ** (1 / max(dimensions, 1)))
    if not dimensions or side < 2:
        return np.zeros(count)
    cells, volumes = _lay_grid(axes[:-1], side, phase)

    # From here a point is known by its rank in height. The rank `count` is the reference point.
    by_height = np.argsort(axes[-1], kind="stable")
    heights = np.append(axes[-1][by_height], REFERENCE).astype(np.float32)
    lowest, second = _two_lowest_covering(cells[by_height], side, dimensions)
    gaps = heights.take(second) - heights.take(lowest)
    credits = np.bincount(lowest, weights=volumes * gaps, minlength=count + 1)

    result = np.empty(count)
    result[by_height] = credits[:count]
    return result


def _lay_grid(axes: Floats, side: int, phase: float) -> tuple[Ints, NDArray[np.float32]]:
    """The first cell whose sample each point covers, as (points,), and the volumes, as (cells,).

    The grid has `side` cells along each axis, and they are numbered in row-major order. A point
    beyond an axis's last sample is counted as covering it.
    """
    count = axes.shape[1]
    cells = np.zeros(count, np.intp)
    volumes = np.ones(1, np.float32)
    shares = np.arange(side) / side
    quantile_places = (shares * count).astype(np.intp)
    for axis in axes:
        quantiles = np.sort(axis)[quantile_places]
        lower_edges = CROWDING * quantiles + (1 - CROWDING) * REFERENCE * shares
        widths = np.diff(np.append(lower_edges, REFERENCE))
        samples = lower_edges + phase * widths
        cells = cells * side + np.searchsorted(samples[:-1], axis)
        volumes = np.multiply.outer(volumes, widths.astype(np.float32)).ravel()
    return cells, volumes


def _two_lowest_covering(cells: Ints, side: int, dimensions: int) -> tuple[Ints, Ints]:
    """The ranks of the lowest and the second lowest point over each sample, each as (cells,).

    `cells` has each point's first cell, lowest point first. A missing point gets `len(cells)`.
    """
    count = len(cells)
    ranks = np.arange(count, dtype=np.int32)
    lowest, second = np.full((2, side**dimensions), count, np.int32)
    np.minimum.at(lowest, cells, ranks)
    other_ranks = np.where(lowest[cells] == ranks, np.int32(count), ranks)
    np.minimum.at(second, cells, other_ranks)
    # A point also covers every cell beyond its first, so sweep along each axis in turn.
    for _ in range(dimensions):
        lowest, second = lowest.reshape(side, -1), second.reshape(side, -1)
        _carry_two_lowest(lowest, second)
        lowest, second = lowest.T.ravel(), second.T.ravel()  # the next axis comes to the front
    return lowest, second


def _carry_two_lowest(lowest: Ints, second: Ints) -> None:
    """Make each row hold the two lowest of itself and all rows before it."""
    lowest_so_far = np.minimum.accumulate(lowest, axis=0)
    # Of a row's lowest and the lowest before it, the loser may be the new second.
    losers = np.maximum(lowest[1:], lowest_so_far[:-1])
    np.minimum(second[1:], losers, out=second[1:])
    np.minimum.accumulate(second, axis=0, out=second)
    lowest[...] = lowest_so_far
