"""Builds as good a front as the budget allows: first by weighted optima, then by local search.

`sweep.py` explains weightings, anchors and shortlists.
"""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import count

from scos_framework.plugin import Ints, Population, Search, ThreadPool, thinned
from scos_plugins.algorithms.solvers.stalling import StallDetector
from scos_plugins.algorithms.solvers.weighted.local import neighbours
from scos_plugins.algorithms.solvers.weighted.sweep import SHORTLIST, Sweep, WeightingBatch

# The sweep of weightings.
ANCHOR_SHARE = 0.05  # of the seconds, for solving a round's anchors
FIRST_ROUND_SHARE = 0.2  # of the seconds, which sets the length of the first shortlists
FIRST_GRACE = 0.2  # of the budget, since nothing gains as fast as a first round does
SHORTLIST_GROWTH = 2  # candidates a round, so that later rounds look further from their anchors
LEAST_NEW_SHARE = 0.1  # a round that gives fewer new plans for each try has run dry

# The local search.
GENES_PER_BATCH = 200_000  # plans times their width
MOST_PER_BATCH = 6000  # plans
FEWEST_BATCHES = 20  # into which a budget of evaluations is cut
EXTRA_PER_BATCH = 10  # plans, so that no batch is empty
BATCHES_PER_ROUND = 3
STUCK_DIVISOR = 10  # a round is stuck if its new plans number less than a batch over this
ELITE = 3000  # plans of the front whose neighbours are tried
INFEASIBLE_ELITE = 50  # the plans nearest to the limits, while none meets them
HELD_PER_PLAN = 30  # the archive may grow to this many times the size of the final front
HELD_THINNING_PACE = 0.5  # of the surplus at a time, since what is dropped is gone for good
FILTERED_ASIDE = 8000  # plans in the archive, past which it is filtered beside the search
SHORTEST_ROUND = 0.08  # seconds, in which one would only get ready
ROUND_MARGIN = 1.5  # times the last round's seconds, for another round and for filtering it
MOST_ROUNDS = 1000  # if there is no budget


def sweep_weightings(search: Search, sweep: Sweep, seconds: float, share: float) -> None:
    """Solve rounds of weightings, for that share of what is left of the budget.

    The first round may run somewhat longer. `seconds` only sizes the work.
    """
    budget = search.budget
    # Both of these are fractions of the whole budget.
    end = budget.fraction + share * (1 - budget.fraction)
    first_round_end = max(end, share + FIRST_GRACE)
    first_length = sweep.shortlist_within(FIRST_ROUND_SHARE * seconds)

    def jobs_until(fraction: float, batches: list[WeightingBatch]) -> Iterator[Callable[[], Ints]]:
        for batch in batches:
            if budget.seconds and budget.fraction >= fraction:
                return
            yield partial(sweep.solve, batch)

    with ThreadPool(search.threads, search.report) as pool:
        for number in count():
            spent_before = budget.spent
            shortlist_length = min(SHORTLIST, first_length + SHORTLIST_GROWTH * number)
            batches = sweep.round(ANCHOR_SHARE * seconds, shortlist_length)
            round_end = first_round_end if number == 0 else end
            solved = pool.stream(jobs_until(round_end, batches))
            for batch, plans in zip(batches, solved, strict=False):
                # A budget of evaluations is checked here, in order, so that threads do not matter.
                if budget.seconds or budget.fraction < end:
                    sweep.take(batch, plans)

            # Once few weightings give a new plan, the time is better spent on the gaps.
            # A batch's weights have the goals on their last axis.
            weightings = sum(batch.weights[..., 0].size for batch in batches)
            has_run_dry = budget.spent - spent_before < LEAST_NEW_SHARE * weightings
            if has_run_dry or budget.fraction >= end:
                return


def fill_gaps(search: Search, size: int) -> None:
    """Search locally, until the budget is spent or nothing improves.

    Each round tries neighbours of the elite, which is a well spread part of the archive, and then
    picks the elite anew. `size` is the number of plans that the final front will have.
    """
    budget = search.budget
    archive = search.archive
    if budget.seconds_left < SHORTEST_ROUND and archive.feasible:
        return
    batch_size = min(
        MOST_PER_BATCH,
        GENES_PER_BATCH / search.model.encoding.width,
        budget.evaluations_left / FEWEST_BATCHES,
    )
    plans_per_batch = int(batch_size) + EXTRA_PER_BATCH
    most_held = HELD_PER_PLAN * max(size, ELITE)
    is_stuck = False
    stall_detector = StallDetector(search)
    elite = _elite(search)

    with ThreadPool(1, search.report) as pool:
        for _ in search.generations(MOST_ROUNDS):
            search.record(elite)
            if stall_detector.has_stalled():
                return

            # A spare thread filters what the last round found, while this round goes on. Without
            # one, the same job runs after the round, so that threads do not change the result.
            sift = None
            sifting = None
            if archive.feasible and archive.size > FILTERED_ASIDE:
                sift = partial(_sifted, archive.lend(), most_held)
                if search.threads > 1:
                    sifting = pool.submit(sift)

            spent_before = budget.spent
            started = budget.elapsed
            for _ in range(BATCHES_PER_ROUND):
                plans = neighbours(elite, search.model, plans_per_batch, search.rng)
                search.evaluate(plans, novel=is_stuck)  # once all are known, look further
            is_stuck = budget.spent - spent_before < batch_size / STUCK_DIVISOR

            if sift is None:
                elite = _elite(search)
                continue
            held, elite = pool.result(sifting) if sifting else sift()
            archive.take_back(held)
            if budget.seconds_left < ROUND_MARGIN * (budget.elapsed - started):
                return


def _elite(search: Search) -> Population:
    """The plans whose neighbours are tried next."""
    best = search.archive.best()
    assert best is not None
    if not search.archive.feasible:
        nearest_first = best.violation.argsort(kind="stable")
        return best[nearest_first[:INFEASIBLE_ELITE]]
    return best[thinned(best.costs, ELITE, pace=1)]


def _sifted(filtering: Callable[[], Population], most_held: int) -> tuple[Population, Population]:
    """The plans to hold on to, and the elite among them."""
    held = filtering()
    if len(held) > most_held:  # thin to half, so that this is seldom needed
        held = held[thinned(held.costs, most_held // 2, pace=HELD_THINNING_PACE)]
    elite = held[thinned(held.costs, ELITE, pace=1)]
    return held, elite
