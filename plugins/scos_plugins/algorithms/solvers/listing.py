"""Proof by listing every plan, which needs no insight into the model."""

import math
from dataclasses import dataclass

from scos_framework.plugin import Model, Search
from scos_plugins.algorithms.solvers.allowance import Allowance
from scos_plugins.algorithms.solvers.solver import GaveUp

# Plans go in batches. Where they are slow to evaluate, a batch takes about STEP_SECONDS.
FEWEST_AT_ONCE, MOST_AT_ONCE, STEP_SECONDS = 8, 20_000, 0.1


@dataclass(frozen=True)
class Listing:
    """Takes any model with at most `most` plans, whose true values take at most `seconds`."""

    most: float
    seconds: float = math.inf

    def declines(self, model: Model) -> str | None:
        if model.plan_count > self.most:
            return f"there are more than {int(self.most):,} plans to list"
        if model.plan_count > model.guarantees.plans_within(self.seconds):
            return "its plans would take too long to list"
        return None

    def prove(self, search: Search, allowance: Allowance) -> str:
        """Offer every plan to the archive, which keeps the front."""
        model = search.model
        step = int(min(MOST_AT_ONCE, FEWEST_AT_ONCE + model.guarantees.plans_within(STEP_SECONDS)))
        for start in range(0, model.plan_count, step):
            if start and allowance.seconds_left < 0:
                raise GaveUp("more time")
            plans = model.encoding.numbered(start, start + step)
            search.offer(plans)
            search.budget.spent += len(plans)
            search.report(start / model.plan_count)
        search.best_is_proved = True
        return "Listed every plan."
