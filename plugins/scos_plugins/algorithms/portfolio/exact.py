"""`exact`: the solvers in turn, until one proves the front."""

import math
from dataclasses import replace

from scos_framework.plugin import InputError, Model, Search
from scos_plugins.algorithms.portfolio.portfolio import Portfolio
from scos_plugins.algorithms.portfolio.routing import Turn, turns
from scos_plugins.algorithms.portfolio.shape import Shape
from scos_plugins.algorithms.solvers.allowance import Allowance
from scos_plugins.algorithms.solvers.dp.proof import DynamicProgramme
from scos_plugins.algorithms.solvers.listing import Listing
from scos_plugins.algorithms.solvers.mip.proof import MixedInteger
from scos_plugins.algorithms.solvers.solver import Solver, attempt

PROVING_SHARE = 0.8
BRIEF_SECONDS = 1.0  # for the dynamic programme, where HiGHS is likely to do better
LISTING_SECONDS = 120  # the most, where each plan is worked out over many outcomes
QUICKLY_LISTED = 100_000
FALLBACK_SECONDS = 3.0
FALLBACK_PLANS = 2000


def declines(model: Model, most_listed: int) -> str | None:
    """Why no solver can take the model, if none can."""
    if not model.guarantees.formulas_are_exact:  # they can still guide a search
        model = model.guide(model.limits)
    reasons = []
    for solver in (DynamicProgramme(), Listing(most_listed), MixedInteger()):
        reason = solver.declines(model)
        if reason is None:
            return None
        reasons.append(reason)
    return ", and ".join(dict.fromkeys(reasons))


def run(search: Search, memory_mb: float, most_listed: int) -> bool:
    """Says whether the front is proved."""
    model, budget, mip = search.model, search.budget, MixedInteger()
    has_tried = False
    for turn in turns(model, Shape.of(model)):
        solver, allowance = _prepared(turn, search, mip, memory_mb, most_listed)
        if solver.declines(model):
            continue
        has_tried = True
        if attempt(solver, search, allowance):
            mip.explain(search, Allowance.until(search, budget.seconds or math.inf, by_clock=True))
            return True
    if not has_tried and model.guarantees.formulas_are_exact:
        raise InputError("evaluations: too few for exact to list every plan. Use auto.")
    if not budget.is_set:
        budget.seconds = budget.elapsed + FALLBACK_SECONDS
    seconds = max(0, min(budget.seconds_left, FALLBACK_SECONDS))
    return Portfolio(search, mip, FALLBACK_PLANS, seconds).run()


def _prepared(
    turn: Turn, search: Search, mip: MixedInteger, memory_mb: float, most_listed: int
) -> tuple[Solver, Allowance]:
    """The solver for a turn, and what it may spend."""
    budget = search.budget
    seconds = PROVING_SHARE * (budget.seconds or math.inf)
    most_listed = int(min(most_listed, budget.evaluations_left))
    whole = replace(Allowance.until(search, seconds, by_clock=True), memory_mb=memory_mb)
    match turn.solver:
        case "listing" if turn.is_brief:
            return Listing(min(QUICKLY_LISTED, most_listed)), whole
        case "listing":
            return Listing(most_listed, min(seconds, LISTING_SECONDS)), whole
        case "dp" if turn.is_brief:
            brief = Allowance.until(search, min(BRIEF_SECONDS, seconds / 4), bool(budget.seconds))
            return DynamicProgramme(), replace(brief, memory_mb=memory_mb, hasty=True)
        case "dp":
            return DynamicProgramme(), whole
        case "mip":
            return mip, whole
