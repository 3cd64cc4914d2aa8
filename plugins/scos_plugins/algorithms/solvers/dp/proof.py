"""Proves the front, or that there is none, within a stated work."""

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
from scos_plugins.algorithms.solvers.dp.stages import SHARED, Stage
from scos_plugins.algorithms.solvers.rising import is_rising
from scos_plugins.algorithms.solvers.solver import GaveUp, why_formulas_prove_nothing
from scos_plugins.algorithms.solvers.weighted import sweep

NODES = (Run, Leg, Chosen, Fold, Call, Threshold)
"""The kinds of node that labels can hold."""

TRIAL_SHARE = 0.07  # after this much of the time, the programme's pace is taken as known
TRIAL_EXTENSIONS = 100_000  # fewer say nothing of the pace
FASTEST_EXTENSION = 6e-8  # seconds
HOPE = 0.6  # a later extension's time against one so far, as the grid does more in large stages
WEIGHTINGS = 150  # for plans to bound with
SWEEP_SECONDS = 0.1  # sizes each quick look for weighted optima
SECONDS_AFTER_INTERRUPT = 0.5  # the most spent on finding a few plans to show
FEW_PLANS = 100_000  # so many labels can be held even if none is dropped
SWITCH_WIDTH = 0.4  # a switch only splits a state in two, which costs less than another axis
MOST_OPEN = 4  # unfinished parts of formulas, past which labels seldom dominate each other
MOST_FOR_CONFLICT = 3e6  # extensions spent on showing that limits conflict
MOST_FOR_ONE_LIMIT = 20 * MOST_FOR_CONFLICT  # that work grows only as fast as the workflow does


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
        model = search.model
        watch = partial(_stop_if_over, search, allowance)
        if allowance.hasty and model.plan_count > FEW_PLANS and _is_too_wide(model):
            raise GaveUp("more time")
        try:
            has_only_limits = bool(model.limits) and not model.rules
            is_impossible = has_only_limits and _limits_are_impossible(search, watch)
            if not is_impossible:
                limits = [limit for limit in model.limits if limit.name not in model.filters]
                _offer_front(search, _objective_goals(model), limits, watch)
            if search.archive.best() is None:  # so that there is a nearest plan to show
                search.offer(search.first_guesses)
        except KeyboardInterrupt:  # partial plans are of no use, so find a few whole ones
            with suppress(GaveUp), deadline(SECONDS_AFTER_INTERRUPT, GaveUp()):
                _offer_good_plans(search)
            raise
        return "Solved by dynamic programming."


def _objective_goals(model: Model) -> list[Goal]:
    signs = model.signs.astype(int).tolist()
    return list(zip(model.objectives, signs, strict=True))


def _is_too_wide(model: Model) -> bool:
    """Whether too many plans differ at stages where hardly any label would be dropped."""
    names = [name for name in model.measures if name not in model.filters]
    combinations = 1
    for stage in Circuit(model, names).stages:
        if _width(stage) > len(names) + MOST_OPEN:
            combinations *= len(model.providers[model.column_of[stage.task]])
    return combinations > FEW_PLANS


def _width(stage: Stage) -> float:
    """The number of live registers, in which a switch counts for less than one."""
    return sum(SWITCH_WIDTH if name == SHARED else 1 for name, _ in stage.live)


def _stop_if_over(search: Search, allowance: Allowance, work: Work) -> None:
    """Report progress, and give up if the work is over its allowance, or is bound to be."""
    search.report(work.stage / len(search.model.tasks))
    if work.bytes > allowance.memory_mb * 2**20:
        raise GaveUp(f"more than {allowance.memory_mb:g} MB of memory")
    if allowance.seconds_left < 0:
        raise GaveUp("more time")
    if allowance.hasty and _hopeful_seconds(work, allowance) > allowance.seconds:
        raise GaveUp("more time")


def _hopeful_seconds(work: Work, allowance: Allowance) -> float:
    """The least that the whole programme can be expected to take."""
    spent = work.nominal_seconds
    seconds_per_extension = FASTEST_EXTENSION
    if work.extensions > TRIAL_EXTENSIONS:
        if allowance.by_clock and work.seconds > TRIAL_SHARE * allowance.seconds:
            spent = work.seconds
        seconds_per_extension = max(FASTEST_EXTENSION, HOPE * spent / work.extensions)
    return spent + work.ahead * seconds_per_extension


def _offer_front(
    search: Search, goals: Sequence[Goal], limits: Sequence[Limit], watch: Watch
) -> None:
    """Run the programme for these goals and limits, and offer its plans to the archive."""
    distinct_goals = list(dict.fromkeys(goals))
    find_known = partial(_known_costs, search, goals)
    with ThreadPool(search.threads) as pool:
        plans = pareto_plans(search.model, distinct_goals, limits, watch, pool, find_known)
    search.offer(plans)


def _offer_good_plans(search: Search, weightings: int = 0) -> None:
    """The best plan for each goal, and for so many weightings; or else the first guesses."""
    if sweep.declines(search.model):
        search.offer(search.first_guesses)
        return
    optima = sweep.Sweep(search)
    optima.corners(SWEEP_SECONDS)
    if weightings:
        search.offer(optima.sample(weightings, SWEEP_SECONDS))


def _known_costs(search: Search, goals: Sequence[Goal]) -> Floats | None:
    """The costs of good feasible plans to bound with, if weighted optima find any."""
    if list(goals) != _objective_goals(search.model):
        return None  # the archive's costs are those of the objectives
    _offer_good_plans(search, WEIGHTINGS)
    best = search.archive.best()
    return best.costs if best and search.archive.feasible else None


def _limits_are_impossible(search: Search, watch: Watch) -> bool:
    """Whether it is proved that no plan meets the limits.

    This optimises the limited quantities alone, first each by itself and then all together,
    which takes far less than the front does. It stops at the first feasible plan.
    """
    _offer_good_plans(search)
    goals = [(limit.name, limit.sign) for limit in search.model.limits]
    route_goals = [(name, sign) for name, sign in goals if name == MISSING_ROUTES]
    try:
        for goal in goals:
            if not search.archive.feasible:
                _offer_front(search, [goal, *route_goals], (), _capped(watch, MOST_FOR_ONE_LIMIT))
        search.best_is_proved = True
        if len(goals) > 1 and not search.archive.feasible:
            _offer_front(search, goals, (), _capped(watch, MOST_FOR_CONFLICT))
    except GaveUp:
        return _one_limit_is_out_of_reach(search)
    return not search.archive.feasible


def _one_limit_is_out_of_reach(search: Search) -> bool:
    """That is proof enough, even if it is not known which limits conflict together."""
    model = search.model
    nearest = search.archive.best()
    if search.archive.feasible or not search.best_is_proved or nearest is None:
        return False
    values = dict(zip(model.measures, nearest.values.T, strict=True))
    search.best_is_proved = any(limit.violation(values[limit.name]).all() for limit in model.limits)
    return search.best_is_proved


def _capped(watch: Watch, most_extensions: float) -> Watch:
    """A watcher that also gives up once the forecast passes that many extensions."""

    def capped_watch(work: Work) -> None:
        watch(work)
        if work.extensions + work.ahead > most_extensions:
            raise GaveUp

    return capped_watch
