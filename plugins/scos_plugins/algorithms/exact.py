import math

from scos_framework.plugin import Field, InputError, Plugin, Search
from scos_plugins.algorithms.auto import approximate
from scos_plugins.algorithms.dp.circuit import obstacle
from scos_plugins.algorithms.dp.proof import GaveUp, list_all, prove, watcher

PROVING_SHARE = 0.8
FALLBACK_SECONDS = 3.0
FALLBACK_PLANS = 2000


class Exact(Plugin):
    """The whole front, proved by dynamic programming over the workflow.

    If time or memory runs out, it gives the best plans that it can find, as `approximate`.
    """

    memory_mb: float = Field(2000, gt=0, description="The most memory for partial plans.")
    most_listed: int = Field(
        2_000_000, ge=1, description="The most plans to list, if it cannot see the structure."
    )

    def run(self, search: Search) -> bool:
        model, budget = search.model, search.budget
        hidden = obstacle(model)
        if hidden and model.plan_count > min(self.most_listed, budget.evaluations_left):
            raise InputError(
                f"algorithm: exact cannot prove this front: {hidden}, and there are more than "
                f"{min(self.most_listed, budget.evaluations_left):,} plans to list. Use auto."
            )
        try:
            if hidden:
                search.notes.append(f"Listed plans one by one, since {hidden}.")
                list_all(search, budget.seconds or math.inf)
            else:
                prove(
                    search,
                    watcher(search, self.memory_mb, PROVING_SHARE * (budget.seconds or math.inf)),
                )
        except GaveUp as cause:
            search.notes.append(f"A proof needs {cause}.")
        else:
            return True
        if not hidden:
            if not budget.is_set:
                budget.seconds = budget.elapsed + FALLBACK_SECONDS
            approximate(search, FALLBACK_PLANS, min(budget.seconds_left, FALLBACK_SECONDS))
        return False
