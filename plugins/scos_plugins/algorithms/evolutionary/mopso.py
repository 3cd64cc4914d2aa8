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
        rng, rows = search.rng, np.arange(self.population)
        swarm = bests = toolbox.first_population()
        elite = gridded_archive(swarm, self.archive, self.divisions, rng)
        for _ in search.generations(self.generations):
            leaders = elite.plans[toolbox.select_all(elite, len(swarm))]
            plans = self._fly(swarm.plans, bests.plans, leaders, rng)
            mutates = rng.random(len(swarm)) < (1 - search.fraction) ** self.mutation_decay
            if mutates.any():
                plans[mutates] = toolbox.mutate_all(plans[mutates])
            swarm = toolbox.evaluate_all(plans, novel=True)
            elite = gridded_archive(elite + swarm, self.archive, self.divisions, rng)
            by_chance = ~_beats(bests, swarm) & (rng.random(len(swarm)) < 0.5)
            bests = (bests + swarm)[rows + len(rows) * (_beats(swarm, bests) | by_chance)]
            search.record(swarm)

    def _fly(self, plans: Ints, bests: Ints, leaders: Ints, rng: Generator) -> Ints:
        own, social = rng.random((2, len(plans), 1)) * [[[self.cognitive]], [[self.social]]]
        draw = rng.random(plans.shape) * (social + own + self.inertia)
        return np.where(draw < social, leaders, np.where(draw < social + own, bests, plans))


def _beats(one: Population, other: Population) -> Mask:
    """Row by row, whether `one` dominates `other`."""
    gain = other.rounded_costs - one.rounded_costs
    dominates = (gain.min(axis=1) >= 0) & (gain.max(axis=1) > 0)
    return np.where(one.violation == other.violation, dominates, one.violation < other.violation)
