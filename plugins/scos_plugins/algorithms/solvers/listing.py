"""Proof by listing every plan, which needs no insight into the model."""

import math
from dataclasses import dataclass

from scos_framework.plugin import Model, Search
from scos_plugins.algorithms.solvers.solver import Allowance, GaveUp

LISTED_AT_ONCE = 20_000
STEP_SECONDS = 0.1


@dataclass(frozen=True)
class Listing:
    """Takes any model with at most `most` plans, whose true values take at most `seconds`."""

    most: float
    seconds: float = math.inf

    def declines(self, model: Model) -> str | None:
        if model.plan_count > self.most:
            return f"there are more than {int(self.most):,} plans to list"
        if model.plan_count * model.truth.seconds > self.seconds:
            return "its plans would take too long to list"
        return None

    def prove(self, search: Search, allowance: Allowance) -> str:
        model = search.model
        step = int(min(LISTED_AT_ONCE, 8 + STEP_SECONDS / (model.truth.seconds or 1e-9)))
        for start in range(0, model.plan_count, step):
            if start and allowance.by_clock and search.budget.elapsed > allowance.seconds:
                raise GaveUp("more time")
            search.offer(model.plans_numbered(start, start + step))
            search.budget.spent += min(step, model.plan_count - start)
            search.report(start / model.plan_count)
        search.best_is_proved = True
        return "Listed every plan."
