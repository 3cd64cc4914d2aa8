"""Proves the front, or that there is none, within a stated work."""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

from scos_framework.plugin import (
    MISSING_ROUTES,
    Call,
    Chosen,
    Floats,
    Fold,
    Leg,
    Limit,
    Model,
    Run,
    Search,
    ThreadPool,
    Threshold,
    deadline,
)
from scos_plugins.algorithms.solvers.allowance import Allowance
from scos_plugins.algorithms.solvers.dp.bounding import Goal
from scos_plugins.algorithms.solvers.dp.circuit import Circuit
from scos_plugins.algorithms.solvers.dp.metering import Watch, Work
from scos_plugins.algorithms.solvers.dp.programme import pareto_plans
from scos_plugins.algorithms.solvers.dp.stages import Stage
from scos_plugins.algorithms.solvers.rising import is_rising
from scos_plugins.algorithms.solvers.solver import GaveUp, why_formulas_prove_nothing
from scos_plugins.algorithms.solvers.weighted.sweep import Sweep

NODES = (Run, Leg, Chosen, Fold, Call, Threshold)
"""The kinds of node that labels can hold."""

TRIAL_SHARE = 0.07  # after this much of the time, the programme's pace is taken as known
TRIAL_EXTENSIONS = 100_000
FASTEST_EXTENSION = 6e-8  # seconds
HOPE = 0.6  # later stages are larger, and the grid does more of their work
WEIGHTINGS = 150  # for plans to bound with
FEW_PLANS = 100_000
SWITCH = 0.4
MOST_OPEN = 4  # unfinished parts of formulas, past which labels seldom dominate each other
EXPLAINING = 3e6  # the most extensions spent on showing that limits conflict


class DynamicProgramme:
    """Takes any model whose formulas only rise with their terms."""

    def declines(self, model: Model) -> str | None:
        """Labels can be compared only if more of a term never gives less."""
        if reason := why_formulas_prove_nothing(model) or model.why_unreadable(NODES):
            return reason
        for name, measure in model.measures.items():
            if not is_rising(model.aggregate(name), measure.is_signed):
                return f"a structure works out {name} with a function that solvers cannot see into"
            if measure.extra and not is_rising(measure.extra, signed=True):
                return f"{name} can fall as its terms rise"
        return None

    def prove(self, search: Search, allowance: Allowance) -> str:
        """Put the whole front in the archive, or the plans nearest to impossible limits."""
        model, watch = search.model, partial(_watch, search, allowance)
        goals = list(zip(model.objectives, model.signs.astype(int).tolist(), strict=True))
        if allowance.hasty and model.plan_count > FEW_PLANS and _is_too_wide(model):
            raise GaveUp("more time")
        try:
            if not (model.limits and not model.rules and _is_impossible(search, watch)):
                _offer(
                    search, goals, [x for x in model.limits if x.name not in model.filters], watch
                )
            if search.archive.best() is None:  # so that there is a nearest plan to show
                search.offer(search.first_guesses)
        except KeyboardInterrupt:  # partial plans are of no use, so find a few whole ones
            with suppress(GaveUp), deadline(0.5, GaveUp()):
                Sweep(search).corners(seconds=0.1)
            raise
        return "Solved by dynamic programming."


def _is_too_wide(model: Model) -> bool:
    names = [name for name in model.measures if name not in model.filters]
    stages = Circuit(model, names).stages
    wide = [stage for stage in stages if _width(stage) > len(names) + MOST_OPEN]
    return math.prod(len(model.providers[model.column_of[x.task]]) for x in wide) > FEW_PLANS


def _width(stage: Stage) -> float:
    """A switch only splits a state in two, which costs less than another axis."""
    return sum(1 if name else SWITCH for name, _ in stage.live)


def _watch(search: Search, allowance: Allowance, work: Work) -> None:
    search.report(work.stage / len(search.model.tasks))
    if work.bytes > allowance.memory_mb * 2**20:
        raise GaveUp(f"more than {allowance.memory_mb:g} MB of memory")
    if allowance.seconds_left < 0:
        raise GaveUp("more time")
    if allowance.hasty and _hopeful_seconds(work, allowance) > allowance.seconds:
        raise GaveUp("more time")


def _hopeful_seconds(work: Work, allowance: Allowance) -> float:
    """The least that the whole programme can be expected to take."""
    spent, pace = work.nominal_seconds, FASTEST_EXTENSION
    if work.extensions > TRIAL_EXTENSIONS:
        if allowance.by_clock and work.seconds > TRIAL_SHARE * allowance.seconds:
            spent = work.seconds
        pace = max(pace, HOPE * spent / work.extensions)
    return spent + work.ahead * pace


def _offer(search: Search, goals: Sequence[Goal], limits: Sequence[Limit], watch: Watch) -> None:
    def find_known() -> Floats | None:
        model = search.model
        if list(goals) != list(zip(model.objectives, model.signs.tolist(), strict=True)):
            return None
        sweep = Sweep(search)
        sweep.corners(seconds=0.1)
        search.offer(sweep.some(WEIGHTINGS, seconds=0.1))
        best = search.archive.best()
        return best.costs if best and search.archive.feasible else None

    with ThreadPool(search.threads) as pool:
        plans = pareto_plans(
            search.model, list(dict.fromkeys(goals)), limits, watch, pool, find_known
        )
    search.offer(plans)


def _is_impossible(search: Search, watch: Watch) -> bool:
    """Optimise the limited quantities alone, which takes far less than the front does."""
    model = search.model
    Sweep(search).corners(seconds=0.1)
    goals = [(limit.name, limit.sign) for limit in model.limits]
    routes = [goal for goal in goals if goal[0] == MISSING_ROUTES]

    def briefly(work: Work) -> None:
        watch(work)
        if work.extensions + work.ahead > EXPLAINING:
            raise GaveUp

    def alone(work: Work) -> None:  # it grows only as fast as the workflow does
        watch(work)
        if work.extensions + work.ahead > 20 * EXPLAINING:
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
