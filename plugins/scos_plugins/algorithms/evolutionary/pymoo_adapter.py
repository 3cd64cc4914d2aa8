"""Our problem and operators in pymoo's classes. Imported only when one of its algorithms runs."""

import numpy as np
from numpy.random import Generator
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population as PymooPopulation
from pymoo.core.problem import Problem
from pymoo.operators.selection.tournament import TournamentSelection

from scos_framework.plugin import Floats, Ints, Population, Search, Toolbox

PENALTY = 1e6  # on costs whose range in the first population is 1


class PlanProblem(Problem):  # type: ignore[misc]
    """Has the search evaluate pymoo's plans. Their whole violation is its one constraint.

    For an algorithm that takes no constraints, a plan outside the limits is instead made worse on
    every objective than any within them, and the more so the greater its violation.
    """

    def __init__(self, search: Search, first: Population, has_constraint: bool) -> None:
        objectives = max(2, len(search.model.objectives))  # pymoo needs two, so one counts twice
        super().__init__(
            n_var=search.model.encoding.width,
            n_obj=objectives,
            n_ieq_constr=int(has_constraint),
            vtype=int,
        )
        self.search = search
        spread = np.ptp(first.rounded_costs, axis=0)
        self.scale = np.where(spread == 0, 1, spread)  # puts the objectives on a par
        self.penalty = PENALTY + np.abs(first.rounded_costs / self.scale).max()

    def _evaluate(self, plans: Ints, out: dict[str, Floats], *_: object, **__: object) -> None:
        """Fill in pymoo's objectives `F` and constraints `G`, and keep our values beside them."""
        population = self.search.evaluate(plans)
        costs = population.rounded_costs / self.scale
        if self.n_ieq_constr:
            out["G"] = population.violation
        else:
            violation = population.violation[:, None]
            costs = np.where(violation > 0, self.penalty + violation, costs)
        out["F"] = np.broadcast_to(costs, (len(costs), self.n_obj)).copy()
        out["values"] = population.values


class ToolboxCrossover(Crossover):  # type: ignore[misc]
    """The toolbox's crossover. Parents and children are both (each pair's, pairs, genes)."""

    def __init__(self, toolbox: Toolbox, rate: float, children: int = 2) -> None:
        super().__init__(n_parents=2, n_offsprings=children, prob=rate)
        self.toolbox, self.rate = toolbox, rate

    def with_one_child(self) -> "ToolboxCrossover":
        return ToolboxCrossover(self.toolbox, self.rate, children=1)

    def _do(self, problem: Problem, parents: Ints, *_: object, **__: object) -> Ints:
        mothers, fathers = parents.astype(np.int64)
        return np.array(self.toolbox.mate_all(mothers, fathers))[: self.n_offsprings]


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
