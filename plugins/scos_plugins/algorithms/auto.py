import math

from scos_framework.plugin import Field, Plugin, Search, thinned
from scos_plugins.algorithms.dp.circuit import obstacle
from scos_plugins.algorithms.dp.labels import Effort
from scos_plugins.algorithms.dp.proof import GaveUp, list_all, prove, watcher
from scos_plugins.algorithms.nsga2_sa import Nsga2Sa
from scos_plugins.algorithms.weighted.front import build_front

DEFAULT_SECONDS = 10.0
PROVING_SHARE = 0.7
TRIAL_SHARE = 0.05  # after this much of the time, the programme's pace is taken as known
TRIAL_EXTENSIONS = 100_000
FASTEST_EXTENSION = 6e-8  # seconds
HOPE = 0.6  # later stages are larger, and the grid does more of their work
LISTED_PER_SECOND = 20_000


class Auto(Plugin):
    """The proved front if that fits the budget (default 10 s), or else the best it can build."""

    max_front: int = Field(2000, ge=1, description="The most plans on a front that is not proved.")
    memory_mb: float = Field(1000, gt=0, description="The most memory for an attempt at a proof.")

    def run(self, search: Search) -> bool:
        budget = search.budget
        if not budget.is_set:
            budget.seconds = DEFAULT_SECONDS
        seconds = budget.seconds or DEFAULT_SECONDS
        hidden = obstacle(search.model)
        try:
            if not hidden:
                self._prove(search, seconds)
                search.notes.append("Solved by dynamic programming.")
                return True
            if search.model.plan_count <= min(LISTED_PER_SECOND * seconds, budget.evaluations_left):
                list_all(search, PROVING_SHARE * (budget.seconds or math.inf))
                search.notes.append(f"Listed every plan, since {hidden}.")
                return True
        except GaveUp as cause:
            search.notes.append(f"A proof needs {cause}.")
        approximate(search, self.max_front, seconds, hidden)
        return False

    def _prove(self, search: Search, seconds: float) -> None:
        """Give up as soon as even a hopeful forecast misses the deadline."""
        budget, deadline = search.budget, PROVING_SHARE * seconds
        watch = watcher(search, self.memory_mb, deadline if budget.seconds else math.inf)

        def hopeful(effort: Effort) -> None:
            watch(effort)
            spent, pace = effort.nominal_seconds, FASTEST_EXTENSION
            if effort.extensions > TRIAL_EXTENSIONS:
                if budget.seconds and effort.seconds > TRIAL_SHARE * seconds:
                    spent = effort.seconds
                pace = max(pace, HOPE * spent / effort.extensions)
            if spent + effort.ahead * pace > deadline:
                raise GaveUp("more time")

        prove(search, hopeful)


def approximate(search: Search, size: int, seconds: float, hidden: str | None = None) -> None:
    """Spend the rest of the budget on a front of at most `size` plans."""
    budget = search.budget
    try:
        if hidden:
            search.notes.append(f"Searched with NSGA-II-SA, since {hidden}.")
            Nsga2Sa.model_validate({}).run(search)
        else:
            search.notes.append("Built the front from weighted optima and local search.")
            # The last filtering and thinning take a few tenths of a second.
            until = 1 - min(0.3, 0.03 + 0.25 / budget.seconds) if budget.seconds else 1
            build_front(search, size, max(seconds, 0), until)
    finally:
        best = search.archive.best()
        if search.archive.feasible and best and len(best) > size and not search.has_seen_all:
            hurried = budget.seconds is not None and budget.seconds < 1
            search.archive.keep(best[thinned(best.costs, size, 0.8 if hurried else 0.4)])
            search.notes.append(f"Thinned it from {len(best):,} to {size:,} well-spread plans.")
