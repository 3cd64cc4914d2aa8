"""DEAP's per-individual names, so that stock DEAP loops run on our toolbox."""

from collections.abc import Iterable, Sequence
from copy import deepcopy

import numpy as np
from deap.base import Toolbox

from scos_framework.search.fitness import PlanFitness, Values
from scos_framework.search.population import Population
from scos_framework.search.ranking import crowding, ranks, survivors
from scos_framework.search.search import Search

SPREADER = 0x9E3779B97F4A7C15F39CC0605CEDC835  # an odd multiplier, to fill a generator's state


class Individual(list[int]):
    """A plan's genes. It carries its own random stream, so a pickled population resumes exactly."""

    stream = 0

    def __init__(self, genes: Iterable[int], fitness: PlanFitness) -> None:
        super().__init__(genes)
        self.fitness = fitness

    def draw(self) -> int:
        """The next number of its stream. A tuple of integers hashes alike in every process."""
        drawn, self.stream = hash((self.stream, 1)), hash((self.stream, 2))
        return drawn

    def __deepcopy__(self, memo: dict[int, object]) -> "Individual":
        twin = Individual(self, self.fitness)
        vars(twin).update(deepcopy(vars(self), memo))
        twin.stream = self.draw()  # or all copies of one parent would mutate alike
        return twin


class Individuals:
    """The array operators of a toolbox, applied to one individual at a time."""

    def __init__(self, toolbox: Toolbox, search: Search) -> None:
        self._toolbox, self._search = toolbox, search

    def individual(self) -> Individual:
        model, rng = self._search.model, self._search.rng
        one = Individual(rng.integers(model.sizes).tolist(), PlanFitness((-model.signs).tolist()))
        one.stream = hash((rng.bit_generator.state["state"]["state"], *one))
        return one

    def population(self, n: int) -> list[Individual]:
        return [self.individual() for _ in range(n)]

    def evaluate(self, one: Individual) -> Values:
        evaluated = self._toolbox.evaluate_all(np.array([one]))
        return Values.of(evaluated.values[0, : evaluated.objectives], evaluated.violation[0])

    def mate(self, first: Individual, second: Individual) -> tuple[Individual, Individual]:
        self._draw_from(first, second)
        children = self._toolbox.mate_all(np.array([first]), np.array([second]))
        first[:], second[:] = (child[0].tolist() for child in children)
        return first, second

    def mutate(self, one: Individual) -> tuple[Individual]:
        self._draw_from(one)
        one[:] = self._toolbox.mutate_all(np.array([one]))[0].tolist()
        return (one,)

    def select(self, individuals: Sequence[Individual], k: int) -> list[Individual]:
        """NSGA-II's best `k`, each with its `crowding_dist`.

        Asked for all of them or more, as by `eaSimple`, it gives the best and then the winners of
        binary tournaments. Returning everyone would put no pressure on the search.
        """
        if not (individuals and k):
            return []
        numbered = _numbered(individuals)
        distances = crowding(numbered.costs, ranks(numbered))
        for one, distance in zip(individuals, distances.tolist(), strict=True):
            one.fitness.crowding_dist = distance
        best_first = survivors(numbered, min(k, len(individuals))).plans
        if k >= len(individuals):
            self._draw_from(*individuals)
            places = self._search.rng.integers(len(individuals), size=(2, k - 1)).min(axis=0)
            best_first = best_first[[0, *places]]
        return [individuals[number] for number in best_first]

    def _draw_from(self, *individuals: Individual) -> None:
        """Set the operators' generator from the individuals' streams. Plain lists have none."""
        if drawn := tuple(one.draw() for one in individuals if isinstance(one, Individual)):
            generator = self._search.rng.bit_generator
            state = {"state": hash(drawn) * SPREADER % 2**128, "inc": SPREADER}
            generator.state = {**generator.state, "state": state, "has_uint32": 0}


def _numbered(individuals: Sequence[Individual]) -> Population:
    """The individuals as a population whose "plans" are their places in the list."""
    fitnesses = [one.fitness for one in individuals]
    costs = -np.array([np.multiply(x.values, x.weights) for x in fitnesses])
    figures = np.column_stack([[getattr(x, "violation", 0.0) for x in fitnesses], costs])
    keys = np.unique(individuals, axis=0, return_inverse=True)[1].ravel().astype(np.uint64)
    # The values are tidy already, so every bit of them counts.
    return Population(np.arange(len(keys)), figures, keys, costs.shape[1], bits=52)


def register_individuals(toolbox: Toolbox, search: Search) -> None:
    """Add DEAP's usual names. `clone` and `map` are DEAP's own."""
    operators = Individuals(toolbox, search)
    for name in ("individual", "population", "evaluate", "mate", "mutate", "select"):
        toolbox.register(name, getattr(operators, name))
