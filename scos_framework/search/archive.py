"""Every non-dominated plan seen."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

from scos_framework.arrays import Floats, Ints
from scos_framework.model.model import REFUSED, Model
from scos_framework.noise import denoised, levels
from scos_framework.pareto.dominance import grid_filter, is_non_dominated
from scos_framework.search.population import Population

LEAST_WAITING = 8192
SECONDS_PER_PLAN, SECONDS_PER_LEG = 6e-6, 3.5e-5  # for making a result of a front


class Archive:
    """Plans wait to be filtered in bulk, so each costs O(log n) filterings and not one a turn.

    Until a plan meets the limits, it holds the best trade-offs between the limited quantities.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self.feasible = False
        self.is_whole = True  # until a plan that none dominates is dropped, to save time or room
        self._batches: list[Population] = []
        self._kept = self._waiting = 0
        self._lent = 0  # batches that a job is filtering
        self._name_ranks = np.concatenate([np.argsort(np.argsort(x)) for x in model.providers])
        self._last_filtering = (LEAST_WAITING, 0.03)  # its plans and seconds; at first a guess

    def add(self, population: Population) -> None:
        """Take in evaluated plans."""
        outside = np.count_nonzero(population.violation)
        if outside < len(population) and not self.feasible:
            self._batches, self.feasible, self._kept, self._waiting = [], True, 0, 0
        if self.feasible and outside:
            population = population[population.violation == 0]
        elif outside:  # a refused plan has no values to explain a conflict with
            population = population[population.violation != REFUSED]
        self._waiting += len(population)  # first, so that an interrupt leaves no plan uncounted
        if len(population):
            self._batches.append(population)
        if self._waiting > max(LEAST_WAITING, self._kept) and not self._lent:
            self.best()

    def best(self) -> Population | None:
        """The plans that none seen dominates, or None if none has been seen."""
        if self._waiting and self._batches:
            started, held = time.perf_counter(), Population.join(self._batches)
            self._hold(self._filtered(held))
            if len(held) >= LEAST_WAITING:
                self._last_filtering = len(held), time.perf_counter() - started
        return self._batches[0] if self._batches else None

    @property
    def size(self) -> int:
        """How many plans it holds, filtered or not."""
        return self._kept + self._waiting

    def lend(self) -> Callable[[], Population]:
        """A job for any thread, which gives `best` as it is now. Pass that to `take_back`."""
        self._lent = len(self._batches) * self.feasible
        held = Population.join(self._batches)
        return partial(self._filtered, held) if self._waiting else lambda: held

    def take_back(self, filtered: Population) -> None:
        """Hold these in place of what was lent, beside all that has been added since."""
        if self._lent:
            later = self._batches[self._lent :]
            self._hold(filtered)
            self._batches += later
            self._waiting = sum(map(len, later))

    def glimpse(self) -> list[Floats]:
        """The costs of what it holds, unfiltered, so that looking takes none of a search's time."""
        return [batch.costs for batch in self._batches if self.feasible]

    def keep(self, population: Population) -> None:
        """Forget all but these, which must be from `best`."""
        self.is_whole &= len(population) >= self.size
        self._hold(population)

    def _hold(self, population: Population) -> None:
        self._batches, self._kept, self._waiting = [population], len(population), 0
        self._lent = 0

    @property
    def closing_seconds(self) -> float:
        """A forecast of how long it takes to filter what it holds, and to make a result of it."""
        plans, seconds = self._last_filtering
        filtering = seconds * (self.size / plans) ** self._growth
        return filtering + SECONDS_PER_PLAN * self._kept + SECONDS_PER_LEG * len(self.model.legs)

    def shed(self, seconds: float) -> int:
        """Drop the least promising plans until it can close in `seconds`. Says how many."""
        count = self.size
        if self.closing_seconds <= seconds or count <= LEAST_WAITING:
            return 0
        held = Population.join(self._batches)
        room = max(LEAST_WAITING, int(count * min(0.9, seconds / self.closing_seconds)))
        costs = self._costs(held)
        spread = np.ptp(costs, axis=0)
        merit = (costs / np.where(spread, spread, 1)).sum(axis=1)
        merit[costs.argmin(axis=0)] = -np.inf
        rows = np.sort(np.argsort(merit, kind="stable")[:room])
        self._batches, self._kept, self._waiting = [held[rows]], 0, len(rows)
        self._lent, self.is_whole = 0, False
        return len(held) - len(rows)

    @property
    def _growth(self) -> float:
        """The power of the number of plans with which filtering was measured to grow."""
        axes = len(self.model.objectives if self.feasible else self.model.limits)
        return float(np.interp(axes, [3, 4, 5, 8], [1.0, 1.1, 1.3, 1.6]))

    def _costs(self, population: Population) -> Floats:
        return population.costs if self.feasible else limited(self.model, population)

    def _filtered(self, population: Population) -> Population:
        model = self.model
        axes = np.ascontiguousarray(self._costs(population).T)
        population = population[grid_filter(denoised(axes))]
        noise = model.noise(population.plans, population.values)
        noise = noise[:, : len(model.objectives)] if self.feasible else noise[:, _columns(model)]
        points = levels(self._costs(population), noise)
        best = np.flatnonzero(is_non_dominated(points, equals=True))
        return population[self._one_of_each(population, points, best)]

    def _one_of_each(self, population: Population, points: Floats, rows: Ints) -> Ints:
        """Of plans equal on everything, keep the one whose providers' names sort first."""
        rows = rows[np.lexsort(points[rows].T[::-1])]
        fresh = np.append(True, (points[rows[1:]] != points[rows[:-1]]).any(axis=1))
        if not fresh.all():
            group = np.cumsum(fresh)
            tied = np.flatnonzero(np.bincount(group)[group] > 1)
            names = self._name_ranks[self.model.encoding.candidates(population.plans[rows[tied]])]
            rows[tied] = rows[tied[np.lexsort((*names.T[::-1], group[tied]))]]
        return rows[fresh]


def limited(model: Model, population: Population) -> Floats:
    """A column for each limit, signed so that less is nearer to meeting it."""
    return population.values[:, _columns(model)] * np.array([x.sign for x in model.limits])


def _columns(model: Model) -> list[int]:
    column_of = {name: column for column, name in enumerate(model.measures)}
    return [column_of[limit.name] for limit in model.limits]
