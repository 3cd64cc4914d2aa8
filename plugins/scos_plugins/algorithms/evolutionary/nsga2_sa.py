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
            population = toolbox.survivors(population + toolbox.breed(population))
            invaders = non_dominated(self._anneal(search, toolbox, population))
            population = toolbox.survivors(population + invaders)
            search.record(population)

    def _anneal(self, search: Search, toolbox: Toolbox, population: Population) -> Population:
        """Run all the chains in step, and return every plan that they moved to."""
        weights = self._directions(search, population)
        if self.start == "best":
            nearest = population[population.violation == population.violation.min()]
            current = nearest[np.einsum("cm,nm->cn", weights, nearest.costs).argmin(axis=1)]
        else:
            current = population[np.arange(self.chains) % len(population)]
        visited = [current]
        rows = np.arange(self.chains)
        for step in range(self.chain_length):
            moved = toolbox.evaluate_all(toolbox.move_all(current.plans))
            worsening = ((moved.costs - current.costs) * weights).sum(axis=1)
            accepted = np.where(
                moved.violation == current.violation,
                toolbox.accept_all(worsening, step),
                moved.violation < current.violation,
            )
            current = (current + moved)[rows + self.chains * accepted]
            visited.append(moved[accepted])
        return Population.join(visited)

    def _directions(self, search: Search, population: Population) -> Floats:
        """Weights for each chain, over each objective's spread in the population."""
        objectives = population.costs.shape[1]
        if self.direction == "weighting":
            weights = search.rng.dirichlet(np.ones(objectives), self.chains)
        else:
            weights = np.eye(objectives)[search.rng.integers(objectives, size=self.chains)]
        return weights / spread_of(population.costs, search.model.bits)
