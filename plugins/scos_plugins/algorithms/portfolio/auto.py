"""`auto`: a proof if one is in reach, and otherwise the portfolio."""

from dataclasses import replace

from scos_framework.plugin import Search
from scos_plugins.algorithms.portfolio.portfolio import Portfolio
from scos_plugins.algorithms.portfolio.routing import Turn, turns
from scos_plugins.algorithms.portfolio.shape import Shape
from scos_plugins.algorithms.solvers.allowance import Allowance
from scos_plugins.algorithms.solvers.dp.proof import DynamicProgramme
from scos_plugins.algorithms.solvers.listing import Listing
from scos_plugins.algorithms.solvers.mip.proof import MixedInteger
from scos_plugins.algorithms.solvers.solver import Solver, attempt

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
    mip = MixedInteger()
    with search.time_limit():
        if not search.wants_front:
            return Portfolio(search, mip, max_front, seconds).recommend()
        if _proves_quickly(search, mip, seconds, memory_mb):
            return True
        return Portfolio(search, mip, max_front, seconds).run()


def _proves_quickly(search: Search, mip: MixedInteger, seconds: float, memory_mb: float) -> bool:
    """Give one turn to listing or the dynamic programme. HiGHS has its turn in the portfolio."""
    model, budget, shape = search.model, search.budget, Shape.of(search.model)
    most_listed = min(LISTED_PER_SECOND * seconds, budget.evaluations_left)
    solvers: dict[str, Solver] = {
        "listing": Listing(most_listed, LISTING_SHARE * seconds),
        "dp": DynamicProgramme(),
    }

    def allowance(share: float) -> Allowance:
        until = Allowance.until(search, share * seconds, by_clock=bool(budget.seconds))
        return replace(until, memory_mb=memory_mb, hasty=True)

    for turn in turns(model, shape):
        if turn.solver not in solvers or solvers[turn.solver].declines(model):
            continue
        share = BRIEF_SHARE if turn == Turn("dp", is_brief=True) else PROVING_SHARE
        is_proved = attempt(solvers[turn.solver], search, allowance(share))
        if is_proved and shape.is_small:
            mip.explain(search, allowance(PROVING_SHARE))
        return is_proved
    return False
