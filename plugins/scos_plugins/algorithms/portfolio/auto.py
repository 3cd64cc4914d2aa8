"""`auto`: a proof if one is in reach, and otherwise the portfolio."""

from dataclasses import replace

from scos_framework.plugin import Search
from scos_plugins.algorithms.portfolio.portfolio import Portfolio
from scos_plugins.algorithms.portfolio.shape import Shape
from scos_plugins.algorithms.solvers.dp.proof import DynamicProgramme
from scos_plugins.algorithms.solvers.listing import Listing
from scos_plugins.algorithms.solvers.mip.proof import MixedInteger
from scos_plugins.algorithms.solvers.solver import Allowance, Solver, attempt, first_willing

DEFAULT_SECONDS = 10.0
PROVING_SHARE = 0.7
BRIEF_SHARE = 0.1  # where HiGHS is likely to do better
LISTING_SHARE = 0.4
LISTED_PER_SECOND = 20_000


def run(search: Search, max_front: int, memory_mb: float) -> bool:
    """Says whether the front is proved."""
    budget = search.budget
    if not budget.is_set:
        budget.seconds = DEFAULT_SECONDS
    seconds = budget.seconds or DEFAULT_SECONDS
    listing = Listing(
        min(LISTED_PER_SECOND * seconds, budget.evaluations_left), LISTING_SHARE * seconds
    )
    allowance = Allowance(PROVING_SHARE * seconds, memory_mb, bool(budget.seconds), True)
    mip, shape = MixedInteger(), Shape.of(search.model)
    with search.time_limit():
        if not search.wants_front:
            return Portfolio(search, mip, max_front, seconds).recommend()
        solvers: list[Solver] = [DynamicProgramme(), listing]
        if solver := first_willing(
            solvers[::-1] if search.model.is_coupled else solvers, search.model
        ):
            is_brief = solver is not listing and shape.suits_branching(search.model)
            own = replace(allowance, seconds=BRIEF_SHARE * seconds) if is_brief else allowance
            if attempt(solver, search, own):
                if shape.is_small:
                    mip.explain(search, allowance)
                return True
        return Portfolio(search, mip, max_front, seconds).run()
