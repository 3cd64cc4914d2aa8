"""Makes a search end on time, with enough time left to make a result of its archive."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from scos_framework.interrupts import deadline, deadlines_stopped, held
from scos_framework.search.archive import Archive
from scos_framework.search.budget import Budget, Finished

# A step is cut short once it has run past the time limit by a share of it, and by some seconds.
OVERRUN, GRACE = 0.03, 0.1
FREE_CLOSING = 0.25  # seconds that closing the archive may take past a time limit
CLOSING_IF_INTERRUPTED = 0.7  # seconds


def closing_reserve(archive: Archive, quickest_score: float) -> float:
    """The seconds to keep back from the search, for filtering the archive and making a result.

    They also keep a score from being called when it is too late for it to answer.
    """
    return max(0.0, archive.closing_seconds - FREE_CLOSING, quickest_score - GRACE)


def seconds_for_closing(budget: Budget, interrupted: bool) -> float:
    """How long closing the archive may take, if it starts now."""
    seconds = math.inf
    if budget.seconds:
        latest = budget.seconds * (1 + 2 * OVERRUN)
        seconds = max(latest - budget.elapsed, 0) + FREE_CLOSING
    if interrupted:
        seconds = min(seconds, CLOSING_IF_INTERRUPTED)
    return seconds


@contextmanager
def cut_short_if_late(budget: Budget, when_cut: Callable[[], None]) -> Iterator[None]:
    """Raise `Finished` wherever the block is, once it has run well past the time limit."""
    seconds = budget.seconds_left + OVERRUN * (budget.seconds or 0) + GRACE
    late = Finished("late")
    try:
        with deadline(seconds, late):
            yield
    except Finished as error:
        if error is late:
            with held():  # an outer deadline may be due as well
                when_cut()
        raise


@contextmanager
def clock_stopped(budget: Budget) -> Iterator[None]:
    """Let the block's time count neither to the budget, nor to any that it is a share of."""
    with deadlines_stopped():
        stopped_at = time.perf_counter()
        try:
            yield
        finally:
            pause = time.perf_counter() - stopped_at
            each: Budget | None = budget
            while each is not None:
                each.started += pause
                each = each.whole


@contextmanager
def shortened(budget: Budget, fraction: float) -> Iterator[None]:
    """Let the block see only the first part of the budget, and go on after it has spent that."""
    whole = budget.seconds, budget.evaluations
    if budget.seconds:
        budget.seconds *= fraction
    if budget.evaluations:
        budget.evaluations = max(1, budget.spent, int(budget.evaluations * fraction))
    try:
        yield
    except Finished as error:
        if error.is_late:
            raise
    finally:
        budget.seconds, budget.evaluations = whole
