"""Dominance and crowding. A feasible plan beats any other; the rest go by their violation."""

import moocore
import numpy as np

from scos_framework.arrays import Floats, Ints, denoised
from scos_framework.search.population import Population, repeats


def ranks(population: Population) -> Ints:
    """Each plan's front, from 0."""
    costs = denoised(population.costs)
    if not population.violation.any():
        return np.asarray(moocore.pareto_rank(costs))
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
    columns = np.ascontiguousarray(costs.T)
    low = columns.min(axis=1, keepdims=True)
    spread = columns.max(axis=1, keepdims=True) - low
    varies = spread[:, 0] > 0
    # Fronts lie 3 apart, so one sort orders them all, and a gap above 1 is a front's end.
    position = (columns - low)[varies] / spread[varies] + 3.0 * rank
    order = position.argsort(axis=1, kind="stable")
    rising = np.take_along_axis(position, order, axis=1)
    gaps = np.full(position.shape, np.inf)
    gaps[:, 1:-1] = rising[:, 2:] - rising[:, :-2]
    gaps[gaps > 1.5] = np.inf
    return np.bincount(order.ravel(), gaps.ravel(), len(rank)).astype(float)


def survivors(population: Population, count: int) -> Population:
    """The best `count` plans by front and then by crowding, best first. Copies come last."""
    copies = repeats(population.keys)
    if copies.any():
        best = survivors(population[~copies], count)
        return best if len(best) == count else (best + population[copies])[:count]
    rank = ranks(population)
    return population[np.lexsort((-crowding(population.costs, rank), rank))[:count]]
