"""pymoo's algorithms, run on our operators, budget and archive.

NSGA-III (Deb and Jain, 2014) sorts plans into fronts, and shares the last places out among evenly
spread reference directions. SMS-EMOA (Beume, Naujoks and Emmerich, 2007) drops the plans that add
least hypervolume. MOEA/D (Zhang and Li, 2007) gives each plan a weighted problem of its own, and
breeds among neighbours. SPEA2 (Zitzler, Laumanns and Thiele, 2001) ranks a plan by the strength of
those that dominate it, and by crowding.

pymoo is optional, so it is imported only when one of them runs.
"""

import math
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from scos_framework.plugin import (
    Algorithm,
    Choice,
    Evolution,
    Field,
    Floats,
    Model,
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
    takes_constraints: ClassVar[bool] = True

    def algorithm(self, objectives: int, **options: Any) -> "PymooAlgorithm":
        """Make pymoo's algorithm for so many objectives. The options are for its constructor."""
        raise NotImplementedError

    def declines(self, model: Model) -> str | None:
        if not find_spec("pymoo"):
            raise missing_extra("this algorithm", "pymoo")
        return None

    def run(self, search: Search) -> None:
        from scos_plugins.algorithms.evolutionary.pymoo_adapter import (
            PlanProblem,
            ToolboxCrossover,
            ToolboxMutation,
        )

        toolbox = build_toolbox(search, self)
        first = toolbox.first_population()
        problem = PlanProblem(search, first, self.takes_constraints)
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

    def algorithm(self, objectives: int, **options: Any) -> "PymooAlgorithm":
        from pymoo.algorithms.moo.nsga3 import NSGA3

        from scos_plugins.algorithms.evolutionary.pymoo_adapter import seeded_tournament

        directions = _directions(objectives, self.population)
        return NSGA3(directions, selection=seeded_tournament(), **options)


class SmsEmoa(FromPymoo):
    """pymoo's SMS-EMOA, which keeps plans by their hypervolume. Needs the extra `pymoo`."""

    def algorithm(self, objectives: int, **options: Any) -> "PymooAlgorithm":
        from pymoo.algorithms.moo.sms import SMSEMOA

        return SMSEMOA(normalize=False, **options)


class Moead(FromPymoo):
    """pymoo's MOEA/D, with Tchebycheff's decomposition. Needs the extra `pymoo`.

    Each generation's children are evaluated together. The population is cut to the nearest size
    that a lattice of weights has.
    """

    neighbours: int = Field(20, ge=2, description="How many weightings count as neighbours.")
    local_mating: float = Field(0.9, ge=0, le=1, description="The chance to mate among those.")
    takes_constraints: ClassVar[bool] = False

    def algorithm(self, objectives: int, **options: Any) -> "PymooAlgorithm":
        from pymoo.algorithms.moo.moead import ParallelMOEAD
        from pymoo.decomposition.tchebicheff import Tchebicheff

        directions = _directions(objectives, self.population)
        return ParallelMOEAD(
            directions,
            n_neighbors=self.neighbours,
            prob_neighbor_mating=self.local_mating,
            decomposition=Tchebicheff(),
            sampling=np.resize(
                options["sampling"], (len(directions), options["sampling"].shape[1])
            ),
            # Of two children each, pymoo would hand some to the wrong parents' neighbourhood.
            crossover=options["crossover"].with_one_child(),
            mutation=options["mutation"],
        )


class Spea2(FromPymoo):
    """pymoo's SPEA2, which ranks plans by strength and crowding. Needs the extra `pymoo`."""

    def algorithm(self, objectives: int, **options: Any) -> "PymooAlgorithm":
        from pymoo.algorithms.moo.spea2 import SPEA2, SPEA2Survival

        # The default survival is one object, which would carry its scale from run to run.
        return SPEA2(survival=SPEA2Survival(normalize=False), **options)


def _directions(objectives: int, most: int) -> Floats:
    """The finest lattice of directions that has no more than so many."""
    from pymoo.util.ref_dirs import get_reference_directions

    partitions = 1
    while _direction_count(objectives, partitions + 1) <= most:
        partitions += 1
    lattice: Floats = get_reference_directions("das-dennis", objectives, n_partitions=partitions)
    return lattice[:most]


def _direction_count(objectives: int, partitions: int) -> int:
    """How many directions Das and Dennis's lattice has, with each axis cut into so many parts."""
    return math.comb(partitions + objectives - 1, partitions)
