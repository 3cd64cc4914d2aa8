"""`exact`: the solvers in turn, until one proves the front."""

import math
from collections.abc import Iterator
from dataclasses import replace

from scos_framework.plugin import InputError, Model, Search
from scos_plugins.algorithms.portfolio.portfolio import Portfolio
from scos_plugins.algorithms.portfolio.shape import Shape
from scos_plugins.algorithms.solvers.dp.proof import DynamicProgramme
from scos_plugins.algorithms.solvers.listing import Listing
from scos_plugins.algorithms.solvers.mip.proof import MixedInteger
from scos_plugins.algorithms.solvers.solver import Allowance, Solver, attempt

PROVING_SHARE = 0.8
BRIEF_SECONDS = 1.0  # for the dynamic programme, where HiGHS is likely to do better
LISTING_SECONDS = 120  # the most, where each plan is worked out over many outcomes
QUICKLY_LISTED = 100_000
FALLBACK_SECONDS = 3.0
FALLBACK_PLANS = 2000


def obstacle(model: Model, most_listed: int) -> str | None:
    """Why no solver can take the model, if none can."""
    if model.inexact:  # the formulas can still guide a search
        model = model.guide(model.limits)
    reasons = []
    for solver in (DynamicProgramme(), Listing(most_listed), MixedInteger()):
        if not (reason := solver.declines(model)):
            return None
        reasons.append(reason)
    return ", and ".join(dict.fromkeys(reasons))


def run(search: Search, memory_mb: float, most_listed: int) -> bool:
    """Says whether the front is proved."""
    budget, mip, tried = search.budget, MixedInteger(), False
    for solver, allowance in _attempts(search, mip, memory_mb, most_listed):
        if not solver.declines(search.model):
            tried = True
            if attempt(solver, search, allowance):
                mip.explain(search, replace(allowance, seconds=budget.seconds or math.inf))
                return True
    if not (tried or search.model.inexact):
        raise InputError("evaluations: too few for exact to list every plan. Use auto.")
    if not budget.is_set:
        budget.seconds = budget.elapsed + FALLBACK_SECONDS
    seconds = max(0, min(budget.seconds_left, FALLBACK_SECONDS))
    return Portfolio(search, mip, FALLBACK_PLANS, seconds).run()


def _attempts(
    search: Search, mip: MixedInteger, memory_mb: float, most_listed: int
) -> Iterator[tuple[Solver, Allowance]]:
    """The solvers in the order that suits the model."""
    model, budget, programme = search.model, search.budget, DynamicProgramme()
    seconds = PROVING_SHARE * (budget.seconds or math.inf)
    whole = Allowance(seconds, memory_mb, by_clock=True, hasty=False)
    shape = Shape.of(model)
    listing = Listing(min(most_listed, budget.evaluations_left), min(seconds, LISTING_SECONDS))
    if model.is_coupled and not model.inexact:
        yield Listing(min(QUICKLY_LISTED, listing.most)), whole
    if programme.declines(model):
        yield from (
            (solver, whole)
            for solver in ((mip, listing) if len(model.objectives) == 1 else (listing, mip))
        )
    elif shape.suits_branching(model):
        brief = min(BRIEF_SECONDS, seconds / 4)
        yield programme, Allowance(brief, memory_mb, bool(budget.seconds), hasty=True)
        yield mip, whole
        yield programme, whole
    else:
        if model.is_coupled:  # rules add many axes, and listing takes only seconds
            yield listing, whole
        yield programme, whole
        if len(model.objectives) == 1 or (len(model.objectives) == 2 and shape.is_small):
            yield mip, whole
