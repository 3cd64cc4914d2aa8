"""NSGA-II with simulated annealing (Chen et al., 2023).

Breeding explores widely, but is slow to polish a good plan. So after each generation of NSGA-II,
short chains of annealing start at good plans, each in a direction of its own. The non-dominated
plans that they visit then compete with the population for survival.
"""

from typing import Literal

import numpy as np

from scos_framework.plugin import (
    Algorithm,
    Breeding,
    Choice,
    Field,
    Floats,
    Population,
    Search,
    Toolbox,
    build_toolbox,
    non_dominated,
)
from scos_plugins.algorithms.scales import spread_of


class Nsga2Sa(Breeding, Algorithm):
    """NSGA-II whose best plans are annealed in each generation (Chen et al., 2023).

    The paper's form is direction = "objective", start = "ranked" and the three exchanges.
    """

    chains: int = Field(25, ge=1, le=1_000_000, description="Plans annealed in each generation.")
    chain_length: int = Field(5, ge=1, description="Moves in each chain.")
    direction: Literal["weighting", "objective"] = Field(
        "weighting", description="What a chain improves: a random `weighting`, or one `objective`."
    )
    start: Literal["best", "ranked"] = Field(
        "best",
        description="A chain starts at the `best` plan in its direction, or a top `ranked` one.",
    )
    neighbourhoods: list[Choice] = Field(
        ["reassign"], min_length=1, description="The moves; one is drawn at random each time."
    )
    acceptance: Choice = Field("annealing", description="The rule that takes or refuses a move.")

    def run(self, search: Search) -> None:
        toolbox = build_toolbox(search, self)
        population = toolbox.first_population()
        for _ in search.generations(self.generations):
            population = self.next_generation(search, toolbox, population)
            search.record(population)

    def next_generation(
        self, search: Search, toolbox: Toolbox, population: Population
    ) -> Population:
        """Breed, and then anneal."""
        children = toolbox.breed(population)
        population = toolbox.survivors(population + children)
        annealed = self._anneal(search, toolbox, population)
        survivors: Population = toolbox.survivors(population + non_dominated(annealed))
        return survivors

    def _anneal(self, search: Search, toolbox: Toolbox, population: Population) -> Population:
        """Run all the chains in step, and return their starts and every plan that they moved to."""
        weights = self._directions(search, population)
        current = self._starts(population, weights)
        visited = [current]
        rows = np.arange(self.chains)
        for step in range(self.chain_length):
            moved = toolbox.evaluate_all(toolbox.move_all(current.plans))
            worsening = ((moved.costs - current.costs) * weights).sum(axis=1)
            # Violation comes first. The acceptance rule decides only where that is unchanged.
            is_accepted = np.where(
                moved.violation == current.violation,
                toolbox.accept_all(worsening, step),
                moved.violation < current.violation,
            )
            both = current + moved
            current = both[np.where(is_accepted, rows + self.chains, rows)]
            visited.append(moved[is_accepted])
        return Population.join(visited)

    def _starts(self, population: Population, weights: Floats) -> Population:
        """A plan for each chain to start at."""
        if self.start == "ranked":  # survivors come best first
            return population[np.arange(self.chains) % len(population)]
        least_violating = population[population.violation == population.violation.min()]
        weighted_sums = np.einsum("cm,nm->cn", weights, least_violating.costs)  # (chains, plans)
        return least_violating[weighted_sums.argmin(axis=1)]

    def _directions(self, search: Search, population: Population) -> Floats:
        """Weights as (chains, objectives), divided by each objective's spread in the population."""
        objectives = population.costs.shape[1]
        if self.direction == "weighting":
            weights = search.rng.dirichlet(np.ones(objectives), self.chains)
        else:
            chosen = search.rng.integers(objectives, size=self.chains)
            weights = np.eye(objectives)[chosen]
        return weights / spread_of(population.costs, search.model.bits)
