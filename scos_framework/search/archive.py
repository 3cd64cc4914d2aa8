"""Every non-dominated plan seen."""

import moocore
import numpy as np

from scos_framework.arrays import Floats, denoised, levels
from scos_framework.model.model import Model
from scos_framework.pareto.dominance import grid_filter
from scos_framework.search.population import Population

LEAST_WAITING = 8192


class Archive:
    """Plans wait to be filtered in bulk, so each costs O(log n) filterings and not one a turn.

    Until a plan meets the limits, it holds the best trade-offs between the limited quantities.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self.feasible = False
        self._batches: list[Population] = []
        self._kept = self._waiting = 0
        self._name_ranks = np.concatenate([np.argsort(np.argsort(x)) for x in model.providers])

    def add(self, population: Population) -> None:
        """Take in evaluated plans."""
        outside = np.count_nonzero(population.violation)
        if outside < len(population) and not self.feasible:
            self._batches, self.feasible, self._kept, self._waiting = [], True, 0, 0
        if self.feasible and outside:
            population = population[population.violation == 0]
        self._batches.append(population)
        self._waiting += len(population)
        if self._waiting > max(LEAST_WAITING, self._kept):
            self.best()

    def best(self) -> Population | None:
        """The plans that none seen beats, or None if none has been seen."""
        if self._waiting:
            self.keep(self._filtered(Population.join(self._batches)))
        return self._batches[0] if self._batches else None

    def glimpse(self) -> list[Floats]:
        """The costs of what it holds, unfiltered, so that looking takes none of a search's time."""
        return [batch.costs for batch in self._batches if self.feasible]

    def keep(self, population: Population) -> None:
        """Forget all but these, which must be from `best`."""
        self._batches, self._kept, self._waiting = [population], len(population), 0

    def _filtered(self, population: Population) -> Population:
        costs = population.costs if self.feasible else limited(self.model, population)
        rows = grid_filter(denoised(np.ascontiguousarray(costs.T)))
        population, points = population[rows], levels(costs[rows])
        best = np.flatnonzero(moocore.is_nondominated(points, keep_weakly=True))
        best = best[np.lexsort(points[best].T[::-1])]
        fresh = np.append(True, (points[best[1:]] != points[best[:-1]]).any(axis=1))
        if not fresh.all():
            # Of plans equal on everything, keep the one whose providers' names sort first.
            group = np.cumsum(fresh)
            tied = np.flatnonzero(np.bincount(group)[group] > 1)
            names = self._name_ranks[population.plans[best[tied]] + self.model.offsets]
            best[tied] = best[tied[np.lexsort((*names.T[::-1], group[tied]))]]
        return population[best[fresh]]


def limited(model: Model, population: Population) -> Floats:
    """A column for each limit, signed so that less is nearer to meeting it."""
    columns = [list(model.measures).index(limit.name) for limit in model.limits]
    return population.values[:, columns] * np.array([limit.sign for limit in model.limits])
