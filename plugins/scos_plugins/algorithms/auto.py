import sys

from scos_framework.plugin import Algorithm, Field, Search, held, thinned
from scos_plugins.algorithms.dp.circuit import obstacle
from scos_plugins.algorithms.dp.proof import DynamicProgramme
from scos_plugins.algorithms.listing import Listing
from scos_plugins.algorithms.nsga2_sa import Nsga2Sa
from scos_plugins.algorithms.solver import Allowance, attempt, first_willing
from scos_plugins.algorithms.weighted.front import build_front

DEFAULT_SECONDS = 10.0
PROVING_SHARE = 0.7
LISTED_PER_SECOND = 20_000


class Auto(Algorithm):
    """The proved front if that fits the budget (default 10 s), or else the best it can build."""

    max_front: int = Field(2000, ge=1, description="The most plans on a front that is not proved.")
    memory_mb: float = Field(1000, gt=0, description="The most memory for an attempt at a proof.")

    def run(self, search: Search) -> bool:
        budget = search.budget
        if not budget.is_set:
            budget.seconds = DEFAULT_SECONDS
        seconds = budget.seconds or DEFAULT_SECONDS
        listing = Listing(min(LISTED_PER_SECOND * seconds, budget.evaluations_left))
        allowance = Allowance(PROVING_SHARE * seconds, self.memory_mb, bool(budget.seconds), True)
        with search.time_limit():
            solver = first_willing([DynamicProgramme(), listing], search.model)
            if solver and attempt(solver, search, allowance):
                return True
            approximate(search, self.max_front, seconds)
        return False


def approximate(search: Search, size: int, seconds: float) -> None:
    """Spend the rest of the budget on a front of at most `size` plans."""
    budget = search.budget
    try:
        if hidden := obstacle(search.model):
            search.notes.append(f"Searched with NSGA-II-SA, since {hidden}.")
            Nsga2Sa.model_validate({}).run(search)
        else:
            search.notes.append("Built the front from weighted optima and local search.")
            # The last filtering and thinning take a few tenths of a second.
            until = 1 - min(0.3, 0.03 + 0.25 / budget.seconds) if budget.seconds else 1
            build_front(search, size, max(seconds, 0), until)
    finally:
        with held():
            _thin(search, size)


def _thin(search: Search, size: int) -> None:
    if search.has_seen_all:
        return
    search.hurry(interrupted=isinstance(sys.exception(), KeyboardInterrupt))
    best = search.archive.best()
    if search.archive.feasible and best and len(best) > size:
        hurried = search.budget.seconds is not None and search.budget.seconds < 1
        search.archive.keep(best[thinned(best.costs, size, 0.8 if hurried else 0.4)])
        search.notes.append(f"Thinned it from {len(best):,} to {size:,} well-spread plans.")
