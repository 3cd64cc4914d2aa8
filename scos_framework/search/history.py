"""A record of the generations, in bounded memory."""

from typing import Any

import moocore
import numpy as np

from scos_framework.arrays import denoised, tidy
from scos_framework.model.model import Model
from scos_framework.search.budget import Budget
from scos_framework.search.population import Population

MOST_ENTRIES = 500


class History:
    """Holds every generation until it is full, then every second one, and so on."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.generation = -1
        self._stride = 1
        self._entries: list[tuple[Any, ...]] = []
        self._best = np.full(len(model.objectives), np.inf)

    def record(self, population: Population, budget: Budget) -> None:
        self.generation += 1
        columns = feasible = np.array(population.costs.T, order="C")
        if np.count_nonzero(population.violation):
            feasible = columns[:, population.violation == 0]
        if feasible.size:
            self._best = np.minimum(self._best, np.minimum.reduce(feasible, axis=1))
        if self.generation % self._stride:
            return
        unbeaten = population.unbeaten
        if unbeaten is None or not feasible.size:
            unbeaten = moocore.is_nondominated(denoised(feasible.T), keep_weakly=True).sum()
        share, mean = unbeaten / len(population), np.add.reduce(columns, axis=1) / len(population)
        self._entries.append((self.generation, budget.spent, share, mean, self._best))
        if len(self._entries) > MOST_ENTRIES:
            self._entries, self._stride = self._entries[::2], 2 * self._stride

    def entries(self) -> list[dict[str, Any]]:
        def named(costs: Any) -> dict[str, float]:
            pairs = zip(self.model.objectives, (costs * self.model.signs).tolist(), strict=True)
            return {name: tidy(value) for name, value in pairs if abs(value) < np.inf}

        return [
            {
                "generation": generation,
                "evaluations": evaluations,
                "non_dominated": float(share),
                "mean": named(mean),
                "best": named(best),
            }
            for generation, evaluations, share, mean, best in self._entries
        ]
