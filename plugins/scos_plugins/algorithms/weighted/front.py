"""Builds as good a front as the budget allows."""

from collections.abc import Callable

from scos_framework.plugin import Population, Search, thinned
from scos_plugins.algorithms.progress import Progress
from scos_plugins.algorithms.weighted.local import neighbours
from scos_plugins.algorithms.weighted.sweep import Sweep

ANCHOR_SHARE = 0.05
GENES_PER_BATCH = 200_000
MOST_PER_BATCH = 6000
BATCHES_PER_ROUND = 4
ELITE = 3000
HELD_PER_PLAN = 30  # the archive may grow to this many times the size of the final front
MOST_ROUNDS = 1000  # if there is no budget


def fill_gaps(search: Search, size: int, goes_on: Callable[[], bool] = lambda: True) -> None:
    """Search locally, until the budget is spent or nothing improves."""
    budget = search.budget
    batch = min(
        MOST_PER_BATCH, GENES_PER_BATCH / len(search.model.tasks), budget.evaluations_left / 20
    )
    stuck, progress = False, Progress(search)
    for _ in search.generations(MOST_ROUNDS):
        before = budget.spent
        elite = _elite(search, HELD_PER_PLAN * max(size, ELITE))
        search.record(elite)
        if progress.has_stalled():
            return
        for _ in range(BATCHES_PER_ROUND):
            if not goes_on():
                return
            plans = neighbours(elite, search.model, int(batch) + 10, search.rng)
            search.evaluate(plans, novel=stuck)  # once all neighbours are known, look further
        stuck = budget.spent - before < batch / 10


def sweep_weightings(search: Search, sweep: Sweep, seconds: float, share: float) -> None:
    """Spend at most that share of what is left. `seconds` only sizes the work."""
    budget = search.budget
    until = budget.fraction + share * (1 - budget.fraction)
    while budget.fraction < until:
        before = budget.spent
        pieces = sweep.round(ANCHOR_SHARE * seconds)
        for piece in pieces:
            if budget.fraction < until:
                sweep.work(*piece)
        # Once few weightings give a new plan, the time is better spent on the gaps.
        if budget.spent - before < 0.1 * sum(len(weights) for _, weights in pieces):
            return


def _elite(search: Search, most_held: int) -> Population:
    best = search.archive.best()
    assert best is not None
    if not search.archive.feasible:
        return best[best.violation.argsort(kind="stable")[:50]]
    if len(best) > most_held:
        best = best[thinned(best.costs, most_held // 2, pace=0.5)]
        search.archive.keep(best)
    return best[thinned(best.costs, ELITE, pace=1)]
