"""Builds as good a front as the budget allows."""

from collections.abc import Callable
from functools import partial
from itertools import count, takewhile

from scos_framework.plugin import Population, Search, ThreadPool, thinned
from scos_plugins.algorithms.solvers.stalling import StallDetector
from scos_plugins.algorithms.solvers.weighted.local import neighbours
from scos_plugins.algorithms.solvers.weighted.sweep import SHORTLIST, Sweep

ANCHOR_SHARE = 0.05
FIRST_ROUND_SHARE = 0.2
FIRST_GRACE = 0.2  # of the budget, since nothing gains as fast as a first round does
GENES_PER_BATCH = 200_000
MOST_PER_BATCH = 6000
BATCHES_PER_ROUND = 3
ELITE = 3000
HELD_PER_PLAN = 30  # the archive may grow to this many times the size of the final front
FILTERED_ASIDE = 8000  # plans
SHORTEST_ROUND = 0.08  # seconds, in which one would only get ready
MOST_ROUNDS = 1000  # if there is no budget


def fill_gaps(search: Search, size: int, goes_on: Callable[[], bool] = lambda: True) -> None:
    """Search locally, until the budget is spent or nothing improves."""
    budget, archive = search.budget, search.archive
    if budget.seconds_left < SHORTEST_ROUND and archive.feasible:
        return
    batch = min(
        MOST_PER_BATCH, GENES_PER_BATCH / search.model.encoding.width, budget.evaluations_left / 20
    )
    most_held = HELD_PER_PLAN * max(size, ELITE)
    stuck, stall_detector, elite = False, StallDetector(search), _elite(search)
    with ThreadPool(1, search.report) as pool:
        for _ in search.generations(MOST_ROUNDS):
            search.record(elite)
            if stall_detector.has_stalled():
                return
            # A spare thread filters what the last round found, while this round goes on.
            is_aside = archive.feasible and archive.size > FILTERED_ASIDE
            job = partial(_sifted, archive.lend(), most_held) if is_aside else None
            sifting = pool.submit(job) if job and search.threads > 1 else None
            before, started = budget.spent, budget.elapsed
            for _ in range(BATCHES_PER_ROUND):
                if not goes_on():
                    return
                plans = neighbours(elite, search.model, int(batch) + 10, search.rng)
                search.evaluate(plans, novel=stuck)  # once all neighbours are known, look further
            stuck = budget.spent - before < batch / 10
            if job:
                held, elite = pool.result(sifting) if sifting else job()
                archive.take_back(held)
            else:
                elite = _elite(search)
            if job and budget.seconds_left < 1.5 * (budget.elapsed - started):
                return  # another round, and filtering it, would run late


def sweep_weightings(search: Search, sweep: Sweep, seconds: float, share: float) -> None:
    """Spend at most that share of what is left. `seconds` only sizes the work."""
    budget = search.budget
    until = budget.fraction + share * (1 - budget.fraction)

    shortlist = sweep.shortlist_within(FIRST_ROUND_SHARE * seconds)

    def is_in_time(fraction: float, _: object) -> bool:
        return not budget.seconds or budget.fraction < fraction

    with ThreadPool(search.threads, search.report) as pool:
        for number in count():
            before = budget.spent
            # Later rounds look further from their anchors.
            pieces = sweep.round(ANCHOR_SHARE * seconds, min(SHORTLIST, shortlist + 2 * number))
            is_timely = takewhile(
                partial(is_in_time, until if number else max(until, share + FIRST_GRACE)), pieces
            )
            solved = pool.stream(partial(sweep.solve, piece) for piece in is_timely)
            for piece, plans in zip(pieces, solved, strict=False):
                if budget.seconds or budget.fraction < until:
                    sweep.take(piece, plans)
            # Once few weightings give a new plan, the time is better spent on the gaps.
            is_spent = budget.spent - before < 0.1 * sum(x.weights[..., 0].size for x in pieces)
            if is_spent or budget.fraction >= until:
                return


def _elite(search: Search) -> Population:
    best = search.archive.best()
    assert best is not None
    if not search.archive.feasible:
        return best[best.violation.argsort(kind="stable")[:50]]
    return best[thinned(best.costs, ELITE, pace=1)]


def _sifted(filtering: Callable[[], Population], most_held: int) -> tuple[Population, Population]:
    """The plans to hold on to, and the elite among them."""
    best = filtering()
    if len(best) > most_held:
        best = best[thinned(best.costs, most_held // 2, pace=0.5)]
    return best, best[thinned(best.costs, ELITE, pace=1)]
