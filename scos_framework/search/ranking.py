"""Dominance and crowding. A feasible plan beats an infeasible one; those go by their violation."""

import numpy as np

from scos_framework.arrays import Floats, Ints
from scos_framework.model.model import Model
from scos_framework.noise import USUAL_BITS
from scos_framework.pareto.dominance import is_non_dominated, pareto_rank
from scos_framework.search.population import Population, repeats

FINE_STEP = 2.0 ** (8 - USUAL_BITS)


def ranks(population: Population) -> Ints:
    """Each plan's front, from 0."""
    costs = population.rounded_costs
    if not np.count_nonzero(population.violation):
        return pareto_rank(costs)
    feasible = population.violation == 0
    rank = np.unique(population.violation, return_inverse=True)[1]
    if feasible.any():
        rank[feasible] = pareto_rank(costs[feasible])
        rank[~feasible] += rank[feasible].max()
    return rank


def non_dominated(population: Population) -> Population:
    """The first front, with one plan for each point."""
    least = population[population.violation == population.violation.min()]
    return least[is_non_dominated(least.rounded_costs)]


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


def ranking_bits(model: Model) -> int:
    """How many bits of a cost count in ranking.

    The fewer, the rarer a missed tie. But candidates that differ by a tiny share of a plan's value,
    as beside one huge fixed cost, need all the bits that are not noise.
    """
    for name in model.objectives:
        measure = model.measures[name]
        if measure.score:
            continue
        size = np.maximum.reduceat(np.abs(measure.values), model.offsets).sum()
        steps = np.abs(np.diff(measure.values))
        steps[model.offsets[1:] - 1] = 0  # from one task to the next
        steps = steps[steps > model.roundoff[name] * np.abs(measure.values[1:])]
        if (
            len(steps)
            and np.partition(steps, len(steps) // 10)[len(steps) // 10] < FINE_STEP * size
        ):
            return model.bits
    return USUAL_BITS
