"""Our problem and operators in pymoo's classes. Imported only when one of its algorithms runs."""

import numpy as np
from numpy.random import Generator
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population as PymooPopulation
from pymoo.core.problem import Problem
from pymoo.operators.selection.tournament import TournamentSelection

from scos_framework.plugin import Floats, Ints, Population, Search, Toolbox


class PlanProblem(Problem):  # type: ignore[misc]
    """Has the search evaluate pymoo's plans. Their whole violation is its one constraint."""

    def __init__(self, search: Search, first: Population) -> None:
        objectives = max(2, len(search.model.objectives))  # pymoo needs two, so one counts twice
        super().__init__(
            n_var=search.model.encoding.width, n_obj=objectives, n_ieq_constr=1, vtype=int
        )
        self.search = search
        spread = np.ptp(first.rounded_costs, axis=0)
        self.scale = np.where(spread == 0, 1, spread)  # puts the objectives on a par

    def _evaluate(self, plans: Ints, out: dict[str, Floats], *_: object, **__: object) -> None:
        """Fill in pymoo's objectives `F` and constraints `G`, and keep our values beside them."""
        population = self.search.evaluate(plans)
        costs = population.rounded_costs / self.scale
        out["F"] = np.broadcast_to(costs, (len(costs), self.n_obj)).copy()
        out["G"] = population.violation
        out["values"] = population.values


class ToolboxCrossover(Crossover):  # type: ignore[misc]
    """The toolbox's crossover. Parents and children are both (2, pairs, genes)."""

    def __init__(self, toolbox: Toolbox, rate: float) -> None:
        super().__init__(n_parents=2, n_offsprings=2, prob=rate)
        self.toolbox = toolbox

    def _do(self, problem: Problem, parents: Ints, *_: object, **__: object) -> Ints:
        mothers, fathers = parents.astype(np.int64)
        return np.array(self.toolbox.mate_all(mothers, fathers))


class ToolboxMutation(Mutation):  # type: ignore[misc]
    """The toolbox's mutation. The search then avoids duplicates, in place of pymoo."""

    def __init__(self, toolbox: Toolbox, search: Search) -> None:
        super().__init__()
        self.toolbox = toolbox
        self.search = search

    def _do(self, problem: Problem, plans: Ints, *_: object, **__: object) -> Ints:
        mutated = self.toolbox.mutate_all(plans.astype(np.int64))
        return self.search.novel(mutated)


def seeded_tournament() -> TournamentSelection:
    """NSGA-III's own selection, but for ties in violation, which pymoo breaks without the seed."""

    def winners(
        population: PymooPopulation, pairs: Ints, random_state: Generator | None = None, **_: object
    ) -> Ints:
        rng = random_state or np.random  # before 0.6.2, pymoo draws from the global generator
        violation = population.get("CV")[:, 0]
        chosen = []
        for pair, (first_violation, second_violation) in zip(pairs, violation[pairs], strict=True):
            if first_violation == second_violation:
                chosen.append(rng.choice(pair))
            elif second_violation < first_violation:
                chosen.append(pair[1])
            else:
                chosen.append(pair[0])
        return np.array(chosen)[:, None]

    return TournamentSelection(func_comp=winners)
