import math

from scos_framework.plugin import Algorithm, Field, InputError, Model, Search
from scos_plugins.algorithms.auto import approximate
from scos_plugins.algorithms.dp.proof import DynamicProgramme
from scos_plugins.algorithms.listing import Listing
from scos_plugins.algorithms.solver import Allowance, Solver, attempt, first_willing

PROVING_SHARE = 0.8
FALLBACK_SECONDS = 3.0
FALLBACK_PLANS = 2000


class Exact(Algorithm):
    """The whole front, proved by dynamic programming over the workflow.

    If time or memory runs out, it gives the best plans that it can find, as `approximate`.
    """

    memory_mb: float = Field(2000, gt=0, description="The most memory for partial plans.")
    most_listed: int = Field(
        2_000_000, ge=1, description="The most plans to list, if it cannot see the structure."
    )

    def _solvers(self, evaluations: float = math.inf) -> list[Solver]:
        return [DynamicProgramme(), Listing(min(self.most_listed, evaluations))]

    def declines(self, model: Model) -> str | None:
        reasons = [solver.declines(model) or "" for solver in self._solvers()]
        return ", and ".join(reasons) if all(reasons) else None

    def run(self, search: Search) -> bool:
        budget = search.budget
        solver = first_willing(self._solvers(budget.evaluations_left), search.model)
        if solver is None:
            raise InputError("evaluations: too few for exact to list every plan. Use auto.")
        seconds = PROVING_SHARE * (budget.seconds or math.inf)
        if attempt(solver, search, Allowance(seconds, self.memory_mb, by_clock=True, hasty=False)):
            return True
        if not budget.is_set:
            budget.seconds = budget.elapsed + FALLBACK_SECONDS
        approximate(search, FALLBACK_PLANS, min(budget.seconds_left, FALLBACK_SECONDS))
        return False
