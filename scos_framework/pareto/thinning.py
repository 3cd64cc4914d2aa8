"""Thins a front to the part of it that holds the most hypervolume."""

import numpy as np

from scos_framework.arrays import Floats, Ints

REFERENCE = 1.1  # with each objective scaled from 0 at its best to 1 at its worst
CELLS_PER_POINT = 20  # many rounds on a coarse grid keep more than a few on a fine one
FEWEST_CELLS, MOST_CELLS = 4096, 2**16
MEMORY = 0.85  # how much of its worth a point carries into the next round
CROWDING = 0.2  # how far samples follow the points, rather than lie evenly
CAREFUL, HASTIEST = 4, 0.5  # times the goal, below which `pace` holds; and the pace far above it
HUGE = 1e200  # a worth that only `keep` passes
GOLDEN = 0.6180339887498949


def thinned(costs: Floats, count: int, pace: float = 0.4, *, keep: Ints | None = None) -> Ints:
    """The rows of `count` of the non-dominated points, with `keep` and each objective's best.

    Each round drops those that add least hypervolume, a share `pace` of the surplus. Dropping
    all at once would lose both of two neighbours that each make the other look dispensable.
    """
    rows = np.arange(len(costs))
    spread = np.ptp(costs, axis=0)
    if len(costs) <= count or not spread.any():
        return rows[:count]
    axes = np.ascontiguousarray(((costs - costs.min(axis=0)) / np.where(spread, spread, 1)).T)
    axes = axes[spread > 0]
    worth = np.zeros(len(costs))
    worth[axes.argmin(axis=1)] = np.inf
    if keep is not None:
        worth[axes.argmin(axis=1)], worth[keep] = HUGE, np.inf
    turn = 0
    while len(rows) > count:
        turn += 1
        rolled = np.roll(axes.take(rows, axis=1), turn, axis=0)
        # An estimate is noisy, so earlier ones still count.
        worth = MEMORY * worth + contributions(rolled, turn * GOLDEN % 1)
        # Far from the goal, most of what goes would go anyway. Near it, each choice matters.
        haste = min(1, pace * max(1, len(rows) / (CAREFUL * count)) ** 2, max(pace, HASTIEST))
        dropped = int(haste * (len(rows) - count)) + int(count * pace / 8) + 1
        best = np.lexsort((rows * GOLDEN % 1, -worth))[: max(count, len(rows) - dropped)]
        rows, worth = rows[best], worth[best]
    return np.sort(rows)


def contributions(axes: Floats, phase: float) -> Floats:
    """An estimate of the hypervolume that each point alone dominates, in O(points + cells).

    All axes but the last are sampled on a grid, which `phase` shifts. Over each sample, the
    lowest point that covers it is credited with the gap to the second lowest.
    """
    cuts, count = len(axes) - 1, axes.shape[1]
    side = int(np.clip(CELLS_PER_POINT * count, FEWEST_CELLS, MOST_CELLS) ** (1 / max(cuts, 1)))
    if not cuts or side < 2:
        return np.zeros(count)
    cell, volume = np.zeros(count, np.intp), np.ones(1, np.float32)
    shares = np.arange(2 * side) / (2 * side)
    for axis in axes[:-1]:
        quantiles = np.sort(axis)[(shares * count).astype(np.intp)]
        marks = CROWDING * quantiles + (1 - CROWDING) * REFERENCE * shares
        edges = np.append(marks[::2], REFERENCE)
        samples = edges[:-1] + phase * np.diff(edges)
        cell = cell * side + np.searchsorted(samples[:-1], axis)
        volume = np.multiply.outer(volume, np.diff(edges).astype(np.float32)).ravel()

    by_height = np.argsort(axes[-1], kind="stable")
    heights = np.append(axes[-1][by_height], REFERENCE).astype(np.float32)
    cell, ranks = cell[by_height], np.arange(count, dtype=np.int32)
    first, second = np.full((2, side**cuts), count, np.int32)
    np.minimum.at(first, cell, ranks)
    np.minimum.at(second, cell, np.where(first[cell] == ranks, np.int32(count), ranks))
    for _ in range(cuts):
        first, second = first.reshape(side, -1), second.reshape(side, -1)
        _carry_two_lowest(first, second)
        first, second = first.T.ravel(), second.T.ravel()  # the next axis comes to the front
    gained = np.bincount(first, volume * (heights.take(second) - heights.take(first)), count + 1)
    result = np.empty(count)
    result[by_height] = gained[:count]
    return result


def _carry_two_lowest(first: Ints, second: Ints) -> None:
    """Make each row hold the two lowest of itself and all rows before it."""
    lowest = np.minimum.accumulate(first, axis=0)
    np.minimum(second[1:], np.maximum(first[1:], lowest[:-1]), out=second[1:])
    np.minimum.accumulate(second, axis=0, out=second)
    first[...] = lowest
