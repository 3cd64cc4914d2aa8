"""`milp`: the mixed-integer model alone."""

import math

from scos_framework.plugin import Model, Search
from scos_plugins.algorithms.portfolio.guided import search_by_guide
from scos_plugins.algorithms.portfolio.recommending import Recommender
from scos_plugins.algorithms.portfolio.shape import Shape
from scos_plugins.algorithms.solvers.allowance import Allowance
from scos_plugins.algorithms.solvers.listing import Listing
from scos_plugins.algorithms.solvers.mip.proof import MixedInteger
from scos_plugins.algorithms.solvers.solver import attempt

PROVING_SHARE = 0.8  # of a time limit; the rest is for the recommendation
FEW = Listing(20_000, seconds=0.5)
SECONDS_PER_EVALUATION = 1 / 1000  # a budget of evaluations only sizes the work


def declines(model: Model) -> str | None:
    """Why the model has no linear form, if it has none."""
    if not model.guarantees.formulas_are_exact:  # they can still guide a search
        model = model.guide(model.limits)
    return MixedInteger().declines(model)


def run(search: Search, gap: float) -> bool:
    """Says whether the front is proved."""
    if not search.model.guarantees.formulas_are_exact:  # so only listing can prove anything
        if not FEW.declines(search.model):
            return attempt(FEW, search, Allowance())
        search_by_guide(search, lambda guide, _: run(guide, gap), PROVING_SHARE)
        return False
    budget, model, mip = search.budget, search.model, MixedInteger(gap)
    seconds = budget.seconds or SECONDS_PER_EVALUATION * budget.evaluations_left
    is_single = len(model.objectives) == 1
    search.offer(search.first_guesses)
    recommender = Recommender(search, mip, Shape.of(model), math.inf)
    by_clock = bool(budget.seconds)
    if budget.is_set and not is_single:
        recommender.solve(Allowance.until(search, 0.3 * seconds, by_clock))
    share = 1 if is_single else PROVING_SHARE
    if attempt(mip, search, Allowance.until(search, share * seconds, by_clock)):
        return True
    if not is_single:
        recommender.conclude(model.plan_count, Allowance.until(search, seconds, by_clock))
    return False
