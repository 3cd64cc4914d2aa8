"""A record of the generations, in bounded memory."""

from typing import NamedTuple

import numpy as np
from typing_extensions import TypedDict

from scos_framework.arrays import Floats
from scos_framework.model.model import Model
from scos_framework.noise import denoised, tidy
from scos_framework.pareto.dominance import is_non_dominated
from scos_framework.search.budget import Budget
from scos_framework.search.population import Population

MOST_ENTRIES = 500


class Generation(TypedDict):
    """One entry of a result's `history`."""

    generation: int
    evaluations: int
    non_dominated: float  # as a share of the population
    mean: dict[str, float]
    best: dict[str, float]  # so far, within the limits


class _Entry(NamedTuple):
    generation: int
    evaluations: int
    share: float
    mean: Floats
    best: Floats


class History:
    """Holds every generation until it is full, then every second one, and so on."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.generation = -1
        self._stride = 1
        self._entries: list[_Entry] = []
        self._best = np.full(len(model.objectives), np.inf)

    def record(self, population: Population, budget: Budget) -> None:
        """Enter the next generation."""
        self.generation += 1
        columns = feasible = np.array(population.costs.T, order="C")
        if np.count_nonzero(population.violation):
            feasible = columns[:, population.violation == 0]
        if feasible.size:
            self._best = np.minimum(self._best, np.minimum.reduce(feasible, axis=1))
        if self.generation % self._stride:
            return
        size = population.front_size
        if size is None or not feasible.size:
            size = int(is_non_dominated(denoised(feasible.T, population.bits), equals=True).sum())
        share, mean = size / len(population), np.add.reduce(columns, axis=1) / len(population)
        self._entries.append(_Entry(self.generation, budget.spent, share, mean, self._best))
        if len(self._entries) > MOST_ENTRIES:
            self._entries, self._stride = self._entries[::2], 2 * self._stride

    def entries(self) -> list[Generation]:
        """The generations that it holds, in natural signs."""
        return [
            Generation(
                generation=entry.generation,
                evaluations=entry.evaluations,
                non_dominated=float(entry.share),
                mean=self._named(entry.mean),
                best=self._named(entry.best),
            )
            for entry in self._entries
        ]

    def _named(self, costs: Floats) -> dict[str, float]:
        pairs = zip(self.model.objectives, (costs * self.model.signs).tolist(), strict=True)
        return {name: tidy(value) for name, value in pairs if abs(value) < np.inf}
