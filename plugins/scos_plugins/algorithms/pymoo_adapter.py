"""Our problem and operators in pymoo's classes. Imported only when one of its algorithms runs."""

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem

from scos_framework.plugin import Floats, Ints, Population, Search, Toolbox, denoised


class Plans(Problem):  # type: ignore[misc]
    def __init__(self, search: Search, first: Population) -> None:
        objectives = max(2, len(search.model.objectives))  # pymoo needs two, so one counts twice
        super().__init__(n_var=len(search.model.tasks), n_obj=objectives, n_ieq_constr=1, vtype=int)
        self.search = search
        spread = np.ptp(denoised(first.costs), axis=0)
        self.scale = np.where(spread, spread, 1)

    def _evaluate(self, plans: Ints, out: dict[str, Floats], *_: object, **__: object) -> None:
        population = self.search.evaluate(plans)
        costs = denoised(population.costs) / self.scale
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
