"""Proves the front, or that there is none, within a stated effort."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress

from scos_framework.plugin import MISSING_ROUTES, Limit, Search
from scos_plugins.algorithms.dp.labels import Effort
from scos_plugins.algorithms.dp.programme import Programme
from scos_plugins.algorithms.dp.transition import Goal
from scos_plugins.algorithms.weighted.sweep import Sweep

LISTED_AT_ONCE = 20_000
EXPLAINING = 3e6  # the most extensions spent on showing that limits conflict


class GaveUp(Exception):
    """Says what ran out."""


Watch = Callable[[Effort], None]


def watcher(search: Search, memory_mb: float, seconds: float = math.inf) -> Watch:
    """Stops a programme at a memory cap, or when the search has run for `seconds`."""

    def watch(effort: Effort) -> None:
        search.report(effort.stage / len(search.model.tasks))
        if effort.bytes > memory_mb * 2**20:
            raise GaveUp(f"more than {memory_mb:g} MB of memory")
        if search.budget.elapsed > seconds:
            raise GaveUp("more time")

    return watch


def prove(search: Search, watch: Watch) -> None:
    """Put the whole front in the archive, or the plans nearest to impossible limits."""
    model = search.model
    goals = list(zip(model.objectives, model.signs.astype(int).tolist(), strict=True))
    try:
        if not (model.limits and _is_impossible(search, watch)):
            _offer(search, goals, model.limits, watch)
    except KeyboardInterrupt:  # partial plans are of no use, so find a few whole ones
        Sweep(search).corners(seconds=0.1)
        raise


def list_all(search: Search, seconds: float) -> None:
    model = search.model
    for start in range(0, model.plan_count, LISTED_AT_ONCE):
        if start and search.budget.elapsed > seconds:
            raise GaveUp("more time")
        search.offer(model.plans_numbered(start, start + LISTED_AT_ONCE))
        search.budget.spent += min(LISTED_AT_ONCE, model.plan_count - start)
        search.report(start / model.plan_count)
    search.best_is_proved = True


def _offer(search: Search, goals: Sequence[Goal], limits: Sequence[Limit], watch: Watch) -> None:
    plans = Programme(search.model, list(dict.fromkeys(goals)), limits, watch).run()
    search.offer(plans)


def _is_impossible(search: Search, watch: Watch) -> bool:
    """Optimise the limited quantities alone, which takes far less than the front does."""
    model = search.model
    Sweep(search).corners(seconds=0.1)
    goals = [(limit.name, limit.sign) for limit in model.limits]
    routes = [goal for goal in goals if goal[0] == MISSING_ROUTES]

    def briefly(effort: Effort) -> None:
        watch(effort)
        if effort.extensions + effort.ahead > EXPLAINING:
            raise GaveUp

    def alone(effort: Effort) -> None:  # it grows only as fast as the workflow does
        watch(effort)
        if effort.extensions + effort.ahead > 20 * EXPLAINING:
            raise GaveUp

    with suppress(GaveUp):
        for goal in goals:
            if not search.archive.feasible:
                _offer(search, [goal, *routes], (), alone)
        search.best_is_proved = True
        if len(goals) > 1 and not search.archive.feasible:
            _offer(search, goals, (), briefly)
        return not search.archive.feasible
    nearest = search.archive.best()
    if search.archive.feasible or not search.best_is_proved or nearest is None:
        return False
    # One limit out of reach is proof enough. Which limits conflict together is not known.
    values = dict(zip(model.measures, nearest.values.T, strict=True))
    search.best_is_proved = any(limit.violation(values[limit.name]).all() for limit in model.limits)
    return search.best_is_proved
