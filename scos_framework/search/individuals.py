"""DEAP's per-individual names, so that stock DEAP loops run on our toolbox."""

from collections.abc import Iterable, Sequence
from copy import copy

import numpy as np
from deap.base import Fitness, Toolbox

from scos_framework.arrays import denoised
from scos_framework.search.population import Population
from scos_framework.search.ranking import survivors
from scos_framework.search.search import Search


class Values(tuple[float, ...]):
    """A plan's objectives, which carry its violation along to the fitness."""

    violation = 0.0


class PlanFitness(Fitness):  # type: ignore[misc]
    """Its weights are its own: `creator` classes are process-wide, and so fit one problem only."""

    violation = 0.0

    def __init__(self, weights: Sequence[float]) -> None:
        self.weights = tuple(weights)
        super().__init__()

    def setValues(self, values: Sequence[float]) -> None:
        super().setValues(values)
        self.violation = getattr(values, "violation", 0.0)

    values = property(Fitness.getValues, setValues, Fitness.delValues)

    def dominates(self, other: "PlanFitness", obj: slice = slice(None)) -> bool:
        if self.violation != other.violation:
            return self.violation < other.violation
        return bool(super().dominates(other, obj))

    def __deepcopy__(self, memo: object) -> "PlanFitness":
        return copy(self)


class Individual(list[int]):
    def __init__(self, genes: Iterable[int], fitness: PlanFitness) -> None:
        super().__init__(genes)
        self.fitness = fitness


def register_individuals(toolbox: Toolbox, search: Search) -> None:
    model = search.model

    def individual() -> Individual:
        genes = search.rng.integers(model.sizes).tolist()
        return Individual(genes, PlanFitness((-model.signs).tolist()))

    def evaluate(one: Individual) -> Values:
        evaluated = toolbox.evaluate_all(np.array([one]))
        values = Values(evaluated.values[0, : len(model.objectives)].tolist())
        values.violation = float(evaluated.violation[0])
        return values

    def mate(first: Individual, second: Individual) -> tuple[Individual, Individual]:
        children = toolbox.mate_all(np.array([first]), np.array([second]))
        first[:], second[:] = (child[0].tolist() for child in children)
        return first, second

    def mutate(one: Individual) -> tuple[Individual]:
        one[:] = toolbox.mutate_all(np.array([one]))[0].tolist()
        return (one,)

    def select(individuals: list[Individual], k: int) -> list[Individual]:
        plans = np.array(individuals)
        costs = -denoised(np.array([one.fitness.wvalues for one in individuals]))
        violation = np.array([one.fitness.violation for one in individuals])
        keys = np.unique(plans, axis=0, return_inverse=True)[1].ravel().astype(np.uint64)
        figures = np.column_stack([violation, costs])
        numbered = Population(np.arange(len(plans)), figures, keys, costs.shape[1])
        return [individuals[number] for number in survivors(numbered, k).plans]

    for function in (individual, evaluate, mate, mutate, select):
        toolbox.register(function.__name__, function)
    toolbox.register("population", lambda n: [individual() for _ in range(n)])
    toolbox.register("clone", lambda one: Individual(one, copy(one.fitness)))
