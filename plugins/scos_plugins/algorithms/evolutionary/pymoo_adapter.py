"""Our problem and operators in pymoo's classes. Imported only when one of its algorithms runs."""

import numpy as np
from numpy.random import Generator
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population as PymooPopulation
from pymoo.core.problem import Problem
from pymoo.operators.selection.tournament import TournamentSelection

from scos_framework.plugin import Floats, Ints, Population, Search, Toolbox


class Plans(Problem):  # type: ignore[misc]
    def __init__(self, search: Search, first: Population) -> None:
        objectives = max(2, len(search.model.objectives))  # pymoo needs two, so one counts twice
        super().__init__(
            n_var=search.model.encoding.width, n_obj=objectives, n_ieq_constr=1, vtype=int
        )
        self.search = search
        spread = np.ptp(first.rounded_costs, axis=0)
        self.scale = np.where(spread, spread, 1)

    def _evaluate(self, plans: Ints, out: dict[str, Floats], *_: object, **__: object) -> None:
        population = self.search.evaluate(plans)
        costs = population.rounded_costs / self.scale
        out["F"] = np.broadcast_to(costs, (len(costs), self.n_obj)).copy()
        out["G"], out["values"] = population.violation, population.values


class Mate(Crossover):  # type: ignore[misc]
    def __init__(self, toolbox: Toolbox, rate: float) -> None:
        super().__init__(n_parents=2, n_offsprings=2, prob=rate)
        self.toolbox = toolbox

    def _do(self, problem: Problem, parents: Ints, *_: object, **__: object) -> Ints:
        return np.array(self.toolbox.mate_all(*parents.astype(np.int64)))


class Mutate(Mutation):  # type: ignore[misc]
    def __init__(self, toolbox: Toolbox, search: Search) -> None:
        super().__init__()
        self.toolbox, self.search = toolbox, search

    def _do(self, problem: Problem, plans: Ints, *_: object, **__: object) -> Ints:
        return self.search.novel(self.toolbox.mutate_all(plans.astype(np.int64)))


def seeded_tournament() -> TournamentSelection:
    """NSGA-III's own selection, but for ties in violation, which pymoo breaks without the seed."""

    def winners(
        population: PymooPopulation, pairs: Ints, random_state: Generator | None = None, **_: object
    ) -> Ints:
        rng = random_state or np.random  # before 0.6.2, pymoo draws from the global generator
        violation = population.get("CV")[:, 0]
        chosen = [
            rng.choice(pair) if one == other else pair[int(other < one)]
            for pair, (one, other) in zip(pairs, violation[pairs], strict=True)
        ]
        return np.array(chosen)[:, None]

    return TournamentSelection(func_comp=winners)
