"""Dominance and crowding. A feasible plan beats an infeasible one; those go by their violation."""

import moocore
import numpy as np

from scos_framework.arrays import Floats, Ints, denoised
from scos_framework.search.population import Population, repeats


def ranks(population: Population) -> Ints:
    """Each plan's front, from 0."""
    costs = denoised(population.costs)
    if not np.count_nonzero(population.violation):
        return moocore.pareto_rank(costs)
    feasible = population.violation == 0
    rank = np.unique(population.violation, return_inverse=True)[1]
    if feasible.any():
        rank[feasible] = moocore.pareto_rank(costs[feasible])
        rank[~feasible] += rank[feasible].max()
    return rank


def non_dominated(population: Population) -> Population:
    """The first front, with one plan for each point."""
    least = population[population.violation == population.violation.min()]
    return least[moocore.is_nondominated(denoised(least.costs))]


def crowding(costs: Floats, rank: Ints) -> Floats:
    """Deb's crowding distance within each front: infinite at its ends. O(n log n)."""
    position = np.array(costs.T, order="C")
    position -= np.minimum.reduce(position, axis=1, keepdims=True)
    spread = np.maximum.reduce(position, axis=1, keepdims=True)
    if np.count_nonzero(spread) < len(spread):
        position, spread = position[spread[:, 0] > 0], spread[spread[:, 0] > 0]
    # One integer holds front, position and row. Sorting those is quicker than a stable argsort,
    # and as repeatable. Fronts lie 4 spreads apart, so a gap above 1 is the end of one.
    row_bits = len(rank).bit_length()
    unit = 1 << (60 - 2 * row_bits)
    keys = (position * (unit / spread)).astype(np.int64)
    keys += rank.astype(np.int64) * (4 * unit)
    keys <<= row_bits
    keys |= np.arange(len(rank))
    keys.sort(axis=1)
    rising = keys >> row_bits
    gaps = np.full(keys.shape, np.inf)
    inner = rising[:, 2:] - rising[:, :-2]
    np.divide(inner, unit, out=gaps[:, 1:-1], where=inner < 2 * unit)
    return np.bincount((keys & ((1 << row_bits) - 1)).ravel(), gaps.ravel(), len(rank))  # type: ignore[return-value]


def survivors(population: Population, count: int) -> Population:
    """The best `count` plans by front and then by crowding, best first. Copies come last."""
    copies = repeats(population.keys)
    if np.count_nonzero(copies):
        best = survivors(population[~copies], count)
        return best if len(best) == count else (best + population[copies])[:count]
    rank = ranks(population)
    best = population[np.lexsort((-crowding(population.costs, rank), rank))[:count]]
    best.unbeaten = min(count, len(rank) - int(np.count_nonzero(rank)))
    return best
