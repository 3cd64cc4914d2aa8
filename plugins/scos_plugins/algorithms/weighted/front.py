"""Builds as good a front as the budget allows."""

from scos_framework.plugin import Population, Search, thinned
from scos_plugins.algorithms.progress import Progress
from scos_plugins.algorithms.weighted.local import neighbours
from scos_plugins.algorithms.weighted.sweep import Sweep

SWEEP_SHARE = 0.7
ANCHOR_SHARE = 0.05
GENES_PER_BATCH = 200_000
MOST_PER_BATCH = 6000
BATCHES_PER_ROUND = 4
ELITE = 3000
HELD_PER_PLAN = 30  # the archive may grow to this many times the size of the final front
MOST_ROUNDS = 1000  # if there is no budget


def build_front(search: Search, sweep: Sweep, size: int, seconds: float) -> None:
    """Sweep weightings and then search locally, until the budget is spent or nothing improves.

    `seconds` sizes the work only, so that under a budget of evaluations no clock decides anything.
    """
    budget = search.budget
    _sweep(search, sweep, seconds, budget.fraction + SWEEP_SHARE * (1 - budget.fraction))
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
            plans = neighbours(elite, search.model, int(batch) + 10, search.rng)
            search.evaluate(plans, novel=stuck)  # once all neighbours are known, look further
        stuck = budget.spent - before < batch / 10


def _sweep(search: Search, sweep: Sweep, seconds: float, until: float) -> None:
    budget = search.budget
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
