"""pymoo's algorithms, run on our operators, budget and archive."""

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


class FromPymoo(Evolution, Algorithm):
    """pymoo selects parents and survivors. All else goes through the toolbox."""

    crossover: Choice = Field("two-point", description="Crosses two parents.")
    crossover_rate: float = Field(0.9, ge=0, le=1, description="The chance for each pair.")

    def algorithm(self, objectives: int, **options: object) -> "PymooAlgorithm":
        raise NotImplementedError

    def run(self, search: Search) -> None:
        if not find_spec("pymoo"):
            raise missing_extra("this algorithm", "pymoo")
        from scos_plugins.algorithms.evolutionary.pymoo_adapter import Mate, Mutate, Plans

        toolbox = build_toolbox(search, self)
        first = toolbox.first_population()
        problem = Plans(search, first)
        # pymoo divides by each objective's range, which may be 0.
        with seeded_globals(search.rng), np.errstate(divide="ignore", invalid="ignore"):
            algorithm = self.algorithm(
                problem.n_obj,
                pop_size=self.population,
                sampling=first.plans,
                crossover=Mate(toolbox, self.crossover_rate),
                mutation=Mutate(toolbox, search),
                eliminate_duplicates=False,
            )
            algorithm.setup(
                problem, termination=("n_gen", 10**9), seed=int(search.rng.integers(2**31))
            )
            algorithm.next()
            for _ in search.generations(self.generations):
                algorithm.next()
                search.record(search.population(*algorithm.pop.get("X", "values")))


class Nsga3(FromPymoo):
    """pymoo's NSGA-III, which spreads plans along reference directions. Needs the extra `pymoo`."""

    def algorithm(self, objectives: int, **options: object) -> "PymooAlgorithm":
        from pymoo.algorithms.moo.nsga3 import NSGA3
        from pymoo.util.ref_dirs import get_reference_directions

        from scos_plugins.algorithms.evolutionary.pymoo_adapter import seeded_tournament

        steps = 1
        while math.comb(steps + objectives, steps + 1) <= self.population:
            steps += 1
        directions = get_reference_directions("das-dennis", objectives, n_partitions=steps)
        return NSGA3(directions[: self.population], selection=seeded_tournament(), **options)


class SmsEmoa(FromPymoo):
    """pymoo's SMS-EMOA, which keeps plans by their hypervolume. Needs the extra `pymoo`."""

    def algorithm(self, objectives: int, **options: object) -> "PymooAlgorithm":
        from pymoo.algorithms.moo.sms import SMSEMOA

        return SMSEMOA(normalize=False, **options)
