"""MOPSO, the multi-objective particle swarm optimisation of Coello Coello et al. (2004).

Each particle is a plan that remembers its personal best. In each generation it moves towards that
and towards a leader. Leaders come from the elite, a bounded set of non-dominated plans on a grid,
and mostly from its thin boxes. Ever fewer particles mutate as the search goes on. The options call
the elite `archive`; it is not the search's own archive.
"""

import numpy as np
from numpy.random import Generator

from scos_framework.plugin import (
    Algorithm,
    Choice,
    Evolution,
    Field,
    Ints,
    Mask,
    Population,
    Search,
    build_toolbox,
)
from scos_plugins.operators.grid import DIVISIONS, gridded_archive

REPLACE_CHANCE = 0.5  # that a plan becomes the personal best when neither beats the other


class Mopso(Evolution, Algorithm):
    """MOPSO (Coello Coello et al., 2004): a swarm whose leaders come from an archive on a grid.

    Candidates have no order, so there is no velocity. For each task a particle keeps its
    candidate, takes its own best plan's, or takes its leader's, with odds of
    inertia : cognitive × r1 : social × r2, where r1 and r2 are drawn from 0 to 1.
    """

    selection: Choice = Field("box-roulette", description="Picks each particle's leader.")
    archive: int = Field(100, ge=1, description="The most plans that leaders are drawn from.")
    divisions: int = Field(8, ge=1, le=1000, description=DIVISIONS)
    inertia: float = Field(0.4, gt=0, description="The pull of the present plan.")
    cognitive: float = Field(1.0, ge=0, description="The pull of the particle's own best.")
    social: float = Field(1.0, ge=0, description="The pull of the leader.")
    mutation_decay: float = Field(
        1.0, ge=0, description="The share that mutates is (1 − fraction done) to this power."
    )

    def run(self, search: Search) -> None:
        selection = self.selection
        if selection == "box-roulette":  # on the archive's own grid
            selection = {"name": selection, "divisions": self.divisions}
        toolbox = build_toolbox(search, self.model_copy(update={"selection": selection}))
        rng = search.rng
        swarm = toolbox.first_population()
        bests = swarm
        elite = gridded_archive(swarm, self.archive, self.divisions, rng)
        for _ in search.generations(self.generations):
            leaders = elite.plans[toolbox.select_all(elite, len(swarm))]
            plans = self._fly(swarm.plans, bests.plans, leaders, rng)
            mutation_chance = (1 - search.fraction) ** self.mutation_decay
            mutates = rng.random(len(swarm)) < mutation_chance
            if mutates.any():
                plans[mutates] = toolbox.mutate_all(plans[mutates])
            swarm = toolbox.evaluate_all(plans, novel=True)
            elite = gridded_archive(elite + swarm, self.archive, self.divisions, rng)
            bests = self._personal_bests(bests, swarm, rng)
            search.record(swarm)

    def _fly(self, plans: Ints, bests: Ints, leaders: Ints, rng: Generator) -> Ints:
        """The particles' next plans. All the arrays of plans are (particles, genes)."""
        own_draws, leader_draws = rng.random((2, len(plans), 1))
        own_pull = own_draws * self.cognitive
        leader_pull = leader_draws * self.social
        # Each gene's roll falls on the leader's pull, the personal best's, or else the inertia.
        rolls = rng.random(plans.shape) * (leader_pull + own_pull + self.inertia)
        without_leader = np.where(rolls < leader_pull + own_pull, bests, plans)
        return np.where(rolls < leader_pull, leaders, without_leader)

    def _personal_bests(self, bests: Population, swarm: Population, rng: Generator) -> Population:
        """Each particle's best plan, now that it has moved to its plan in `swarm`."""
        is_lucky = rng.random(len(swarm)) < REPLACE_CHANCE
        is_replaced = _beats(swarm, bests) | (is_lucky & ~_beats(bests, swarm))
        rows = np.arange(self.population)
        both = bests + swarm
        return both[np.where(is_replaced, rows + self.population, rows)]


def _beats(one: Population, other: Population) -> Mask:
    """Row by row, whether `one` has less violation than `other`, or as much and dominates it."""
    gain = other.rounded_costs - one.rounded_costs
    dominates = (gain.min(axis=1) >= 0) & (gain.max(axis=1) > 0)
    return np.where(one.violation == other.violation, dominates, one.violation < other.violation)
