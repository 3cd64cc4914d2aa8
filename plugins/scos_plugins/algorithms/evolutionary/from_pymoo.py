"""pymoo's algorithms, run on our operators, budget and archive.

NSGA-III (Deb and Jain, 2014) sorts plans into fronts, and shares the last places out among evenly
spread reference directions. SMS-EMOA (Beume, Naujoks and Emmerich, 2007) drops the plans that add
least hypervolume. pymoo is optional, so it is imported only when one of them runs.
"""

import math
from importlib.util import find_spec
from typing import TYPE_CHECKING

import numpy as np

from scos_framework.plugin import (
    Algorithm,
    Choice,
    Evolution,
    Field,
    Search,
    build_toolbox,
    missing_extra,
    seeded_globals,
)

if TYPE_CHECKING:
    from pymoo.core.algorithm import Algorithm as PymooAlgorithm

ENDLESS = 10**9  # generations: our budget ends the run, so pymoo must not


class FromPymoo(Evolution, Algorithm):
    """pymoo selects parents and survivors. All else goes through the toolbox."""

    crossover: Choice = Field("two-point", description="Crosses two parents.")
    crossover_rate: float = Field(0.9, ge=0, le=1, description="The chance for each pair.")

    def algorithm(self, objectives: int, **options: object) -> "PymooAlgorithm":
        """Make pymoo's algorithm for so many objectives. The options are for its constructor."""
        raise NotImplementedError

    def run(self, search: Search) -> None:
        if not find_spec("pymoo"):
            raise missing_extra("this algorithm", "pymoo")
        from scos_plugins.algorithms.evolutionary.pymoo_adapter import (
            PlanProblem,
            ToolboxCrossover,
            ToolboxMutation,
        )

        toolbox = build_toolbox(search, self)
        first = toolbox.first_population()
        problem = PlanProblem(search, first)
        # pymoo divides by each objective's range, which may be 0.
        with seeded_globals(search.rng), np.errstate(divide="ignore", invalid="ignore"):
            algorithm = self.algorithm(
                problem.n_obj,
                pop_size=self.population,
                sampling=first.plans,
                crossover=ToolboxCrossover(toolbox, self.crossover_rate),
                mutation=ToolboxMutation(toolbox, search),
                eliminate_duplicates=False,
            )
            seed = int(search.rng.integers(2**31))
            algorithm.setup(problem, termination=("n_gen", ENDLESS), seed=seed)
            algorithm.next()  # the first step only evaluates the first population
            for _ in search.generations(self.generations):
                algorithm.next()
                plans, values = algorithm.pop.get("X", "values")
                search.record(search.population(plans, values))


class Nsga3(FromPymoo):
    """pymoo's NSGA-III, which spreads plans along reference directions. Needs the extra `pymoo`."""

    def algorithm(self, objectives: int, **options: object) -> "PymooAlgorithm":
        from pymoo.algorithms.moo.nsga3 import NSGA3
        from pymoo.util.ref_dirs import get_reference_directions

        from scos_plugins.algorithms.evolutionary.pymoo_adapter import seeded_tournament

        # Take the finest lattice of directions that has no more of them than there are plans.
        partitions = 1
        while _direction_count(objectives, partitions + 1) <= self.population:
            partitions += 1
        directions = get_reference_directions("das-dennis", objectives, n_partitions=partitions)
        return NSGA3(directions[: self.population], selection=seeded_tournament(), **options)


class SmsEmoa(FromPymoo):
    """pymoo's SMS-EMOA, which keeps plans by their hypervolume. Needs the extra `pymoo`."""

    def algorithm(self, objectives: int, **options: object) -> "PymooAlgorithm":
        from pymoo.algorithms.moo.sms import SMSEMOA

        return SMSEMOA(normalize=False, **options)


def _direction_count(objectives: int, partitions: int) -> int:
    """How many directions Das and Dennis's lattice has, with each axis cut into so many parts."""
    return math.comb(partitions + objectives - 1, partitions)
