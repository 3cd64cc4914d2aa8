"""Ranks plans by dominance and crowding, as NSGA-II does (Deb et al., 2002).

A feasible plan beats an infeasible one, and of two infeasible plans the smaller violation wins.
"""

import numpy as np

from scos_framework.arrays import Floats, Ints
from scos_framework.model.model import Model
from scos_framework.noise import USUAL_BITS
from scos_framework.pareto.dominance import is_non_dominated, pareto_rank
from scos_framework.search.population import Population, repeats

# As a share of a plan's value, a step below this spans under 2**8 units of the usual rounding.
FINE_STEP = 2.0 ** (8 - USUAL_BITS)
FINE_ONE_IN = 10  # the usual rounding is too coarse once more than one step in so many is fine


def ranks(population: Population) -> Ints:
    """Each plan's front, from 0."""
    costs = population.rounded_costs
    if not np.count_nonzero(population.violation):
        return pareto_rank(costs)
    feasible = population.violation == 0
    # Each level of violation is a front. The fronts of feasible plans then replace level 0.
    _, rank = np.unique(population.violation, return_inverse=True)
    if feasible.any():
        rank[feasible] = pareto_rank(costs[feasible])
        rank[~feasible] += rank[feasible].max()
    return rank


def non_dominated(population: Population) -> Population:
    """The first front, with one plan for each point."""
    least = population[population.violation == population.violation.min()]
    return least[is_non_dominated(least.rounded_costs)]


def crowding(costs: Floats, rank: Ints) -> Floats:
    """Deb's crowding distance within each front: infinite at its ends. O(n log n).

    `costs` is (plans, objectives), and `rank` is each plan's front. A plan's distance is the sum,
    over the objectives, of the gap between its two neighbours in its front. Each gap is a share
    of the objective's spread over all plans.
    """
    count = len(rank)
    position = np.array(costs.T, order="C")  # (objectives, plans)
    position -= np.minimum.reduce(position, axis=1, keepdims=True)
    spread = np.maximum.reduce(position, axis=1, keepdims=True)
    if np.count_nonzero(spread) < len(spread):
        varies = spread[:, 0] > 0
        position, spread = position[varies], spread[varies]

    # One integer holds front, position and row, from its high bits to its low ones. Sorting those
    # is quicker than a stable argsort, and as repeatable. Of 63 bits, front and row take
    # `row_bits` each, 2 keep the fronts apart, and 1 is spare.
    row_bits = count.bit_length()
    unit = 1 << (60 - 2 * row_bits)  # one spread, as an integer
    keys = (position * (unit / spread)).astype(np.int64)
    keys += rank.astype(np.int64) * (4 * unit)
    keys <<= row_bits
    keys |= np.arange(count)
    keys.sort(axis=1)
    sorted_positions = keys >> row_bits
    sorted_rows = keys & ((1 << row_bits) - 1)

    # Fronts start 4 spreads apart, so a gap is at most 1 within a front and at least 3 at its end.
    neighbour_gaps = sorted_positions[:, 2:] - sorted_positions[:, :-2]
    is_inner = neighbour_gaps < 2 * unit
    gaps = np.full(keys.shape, np.inf)
    np.divide(neighbour_gaps, unit, out=gaps[:, 1:-1], where=is_inner)
    return np.bincount(sorted_rows.ravel(), gaps.ravel(), count)  # type: ignore[return-value]


def survivors(population: Population, count: int) -> Population:
    """The best `count` plans by front and then by crowding, best first. Copies come last."""
    is_copy = repeats(population.keys)
    if np.count_nonzero(is_copy):
        best = survivors(population[~is_copy], count)
        if len(best) == count:
            return best
        return (best + population[is_copy])[:count]
    rank = ranks(population)
    distance = crowding(population.costs, rank)
    best_first = np.lexsort((-distance, rank))
    best = population[best_first[:count]]
    first_front_size = len(rank) - int(np.count_nonzero(rank))
    best.unbeaten = min(count, first_front_size)
    return best


def ranking_bits(model: Model) -> int:
    """How many bits of a cost count in ranking.

    The fewer, the rarer a missed tie. But candidates that differ by a tiny share of a plan's value,
    as beside one huge fixed cost, need all the bits that are not noise.
    """
    for name in model.objectives:
        if not model.measures[name].score and _has_fine_steps(model, name):
            return model.bits
    return USUAL_BITS


def _has_fine_steps(model: Model, name: str) -> bool:
    """Whether a task's neighbouring candidates often differ by a tiny share of a plan's value."""
    figures = model.measures[name].values  # (candidates,), task after task
    largest_total = np.maximum.reduceat(np.abs(figures), model.offsets).sum()
    steps = np.abs(np.diff(figures))
    steps[model.offsets[1:] - 1] = 0  # from one task to the next
    is_above_noise = steps > model.roundoff[name] * np.abs(figures[1:])
    steps = steps[is_above_noise]
    if not len(steps):
        return False
    place = len(steps) // FINE_ONE_IN
    small_step = np.partition(steps, place)[place]
    return small_step < FINE_STEP * largest_total
