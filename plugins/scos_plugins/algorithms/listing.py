"""Proof by listing every plan, which needs no insight into the model."""

from dataclasses import dataclass

from scos_framework.plugin import Model, Search
from scos_plugins.algorithms.solver import Allowance, GaveUp

LISTED_AT_ONCE = 20_000


@dataclass(frozen=True)
class Listing:
    """Takes any model with at most `most` plans."""

    most: float

    def declines(self, model: Model) -> str | None:
        if model.plan_count > self.most:
            return f"there are more than {int(self.most):,} plans to list"
        return None

    def prove(self, search: Search, allowance: Allowance) -> str:
        model = search.model
        for start in range(0, model.plan_count, LISTED_AT_ONCE):
            if start and allowance.by_clock and search.budget.elapsed > allowance.seconds:
                raise GaveUp("more time")
            search.offer(model.plans_numbered(start, start + LISTED_AT_ONCE))
            search.budget.spent += min(LISTED_AT_ONCE, model.plan_count - start)
            search.report(start / model.plan_count)
        search.best_is_proved = True
        return "Listed every plan."
