"""The dynamic programme as a member: it proves the front, or that there is none."""

import math
import time
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from scos_framework.plugin import (
    MISSING_ROUTES,
    Call,
    Chosen,
    Floats,
    Fold,
    Ints,
    Leg,
    Limit,
    Model,
    Run,
    Search,
    ThreadPool,
    Threshold,
    deadline,
    in_order,
)
from scos_plugins.algorithms.solvers.allowance import Allowance
from scos_plugins.algorithms.solvers.dp.bounding import Goal
from scos_plugins.algorithms.solvers.dp.circuit import Circuit
from scos_plugins.algorithms.solvers.dp.metering import Watch, Work
from scos_plugins.algorithms.solvers.dp.programme import pareto_plans
from scos_plugins.algorithms.solvers.dp.stages import SHARED, Stage, stages_of
from scos_plugins.algorithms.solvers.member import (
    Aim,
    Context,
    GaveUp,
    Member,
    Progress,
    Turn,
    site_pair_count,
    why_formulas_prove_nothing,
)
from scos_plugins.algorithms.solvers.rising import is_rising
from scos_plugins.algorithms.solvers.weighted import sweep

NODES = (Run, Leg, Chosen, Fold, Call, Threshold)
"""The kinds of node that labels can hold."""

TRIAL_EXTENSIONS = 100_000  # fewer say nothing of the pace
FASTEST_EXTENSION = 6e-8  # seconds
HOPE = 0.6  # a later extension's time against one so far, as the grid does more in large stages
SECONDS_PER_STAGE = 1e-3  # however few its labels
WIDE_SECONDS = 60.0  # the least to expect where labels seldom dominate each other
LONGEST_STEP = 0.8  # of the time that is left, so that others still get some if a step hangs
WEIGHTINGS = 150  # for plans to bound with
SWEEP_SECONDS = 0.1  # sizes each quick look for weighted optima
SECONDS_AFTER_INTERRUPT = 0.5  # the most spent on finding a few plans to show
FEW_PLANS = 100_000  # so many labels can be held even if none is dropped
SWITCH_WIDTH = 0.4  # a switch only splits a state in two, which costs less than another axis
MOST_OPEN = 4  # unfinished parts of formulas, past which labels seldom dominate each other
MOST_FOR_CONFLICT = 3e6  # extensions spent on showing that limits conflict
MOST_FOR_ONE_LIMIT = 20 * MOST_FOR_CONFLICT  # that work grows only as fast as the workflow does


def declines(model: Model) -> str | None:
    """Labels can be compared only if more of a term never gives less."""
    if reason := why_formulas_prove_nothing(model) or model.why_unreadable(NODES):
        return reason
    for name, measure in model.measures.items():
        if not is_rising(model.aggregate(name), measure.is_signed):
            return f"a structure works out {name} with a function that solvers cannot see into"
        if measure.extra and not is_rising(measure.extra, signed=True):
            return f"{name} can fall as its terms rise"
    return None


class DynamicProgramme(Member):
    """Takes any model whose formulas only rise with their terms."""

    name, title = "dp", "dynamic programming"
    proof_note = "Solved by dynamic programming."
    proves = is_all_or_nothing = True
    evaluates = False

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._steps: Iterator[Work] | None = None
        self._is_complete = False
        self._work: Work | None = None  # as the programme last showed it
        self._seconds = 0.0  # that it has worked for
        self._least_seconds = 0.0  # that it must be expected to take in all

    def declines(self) -> str | None:
        return declines(self.model)

    def proof_seconds(self, aim: Aim) -> float:
        """The forecast is hopeful, so a proof that is in reach is seldom passed over."""
        work = self._work or Work(ahead=self.context.shared(site_pair_count))
        seconds_per_extension = FASTEST_EXTENSION
        if work.extensions > TRIAL_EXTENSIONS:
            seconds_per_extension = max(FASTEST_EXTENSION, HOPE * self._seconds / work.extensions)
        stages_left = len(self.model.tasks) - work.stage
        ahead = max(0, work.ahead) * seconds_per_extension + stages_left * SECONDS_PER_STAGE
        return max(ahead, self._least_seconds - self._seconds)

    def work(self, turn: Turn) -> Progress:
        if self._steps is None:
            self._steps = self._proof()
            if self.model.plan_count > FEW_PLANS and _is_too_wide(self.model):
                self._least_seconds = WIDE_SECONDS
                return Progress.WORKING
        try:
            with deadline(LONGEST_STEP * turn.rest.seconds_left, GaveUp("more time")):
                return self._advance(self._steps, turn.allowance)
        except KeyboardInterrupt:  # partial plans are of no use, so find a few whole ones
            with suppress(GaveUp), deadline(SECONDS_AFTER_INTERRUPT, GaveUp()):
                _offer_good_plans(self.search)
            raise

    def _advance(self, steps: Iterator[Work], allowance: Allowance) -> Progress:
        """Work until the allowance is spent, or the forecast has doubled and should be heard."""
        end = self._seconds + allowance.seconds
        most_forecast = 2 * self.proof_seconds(None)
        clock = time.perf_counter()
        nominal = self._work.nominal_seconds if self._work else 0.0
        for work in steps:
            if work is not self._work:  # another run of the programme has begun
                self._work, nominal = work, 0.0
            now = time.perf_counter()
            self._seconds += now - clock if allowance.by_clock else work.nominal_seconds - nominal
            clock, nominal = now, work.nominal_seconds
            if self._seconds >= end or self.proof_seconds(None) > most_forecast:
                return Progress.WORKING
        if not self._is_complete:  # an error has ended the steps
            raise GaveUp("more time")
        self.search.archive.best()  # filtering can take long too, so it is under the deadline
        return Progress.FRONT_PROVED

    def _proof(self) -> Iterator[Work]:
        """Put the whole front in the archive, or the plans nearest to impossible limits."""
        search, model = self.search, self.model
        has_only_limits = bool(model.limits) and not model.rules
        if not (has_only_limits and (yield from _limits_are_impossible(search, self._watch))):
            limits = [limit for limit in model.limits if limit.name not in model.filters]
            yield from _offer_front(search, _objective_goals(model), limits, self._watch)
        self._is_complete = True

    def _watch(self, work: Work) -> None:
        self.search.report(work.stage / len(self.model.tasks))
        if work.bytes > self.context.memory_mb * 2**20:
            raise GaveUp(f"more than {self.context.memory_mb:g} MB of memory")


def _objective_goals(model: Model) -> list[Goal]:
    signs = model.signs.astype(int).tolist()
    return list(zip(model.objectives, signs, strict=True))


def _is_too_wide(model: Model) -> bool:
    """Whether too many plans differ at stages where hardly any label would be dropped."""
    names = [name for name in model.measures if name not in model.filters]

    def holds_for(stages: Sequence[Stage], widths: Iterable[float]) -> bool:
        wide = [
            x.task
            for x, width in zip(stages, widths, strict=True)
            if width > len(names) + MOST_OPEN
        ]
        return math.prod(int(model.sizes[model.column_of[task]]) for task in wide) > FEW_PLANS

    # The switches alone often settle it, and counting them is far quicker than making a circuit.
    stages = stages_of(model, list(model.legs))
    if holds_for(stages, len(names) + SWITCH_WIDTH * _open_thresholds(model, names, stages)):
        return True
    stages = Circuit(model, names).stages
    return holds_for(stages, map(_width, stages))


def _open_thresholds(model: Model, names: Sequence[str], stages: Sequence[Stage]) -> Ints:
    """After each stage, how many sums with a threshold on them have some of their tasks to come."""
    stage_of = np.argsort([model.column_of[stage.task] for stage in stages])
    extras = filter(None, (model.measures[name].extra for name in names))
    thresholds = (
        node for extra in extras for node in in_order(extra) if isinstance(node, Threshold)
    )
    sums = (
        model.members(node.terms[0])[0] for node in thresholds if isinstance(node.terms[0], Chosen)
    )
    counts = np.zeros(len(stages), int)
    for candidates in {own.tobytes(): own for own in sums if len(own)}.values():
        own_stages = stage_of[model.task_of[candidates]]
        counts[own_stages.min() : own_stages.max()] += 1
    return counts


def _width(stage: Stage) -> float:
    """The number of live registers, in which a switch counts for less than one."""
    return sum(SWITCH_WIDTH if name == SHARED else 1 for name, _ in stage.live)


def _offer_front(
    search: Search, goals: Sequence[Goal], limits: Sequence[Limit], watch: Watch
) -> Iterator[Work]:
    """Run the programme for these goals and limits, and offer its plans to the archive."""
    distinct_goals = list(dict.fromkeys(goals))
    find_known = partial(_known_costs, search, goals)
    with ThreadPool(search.threads) as pool:
        plans = yield from pareto_plans(
            search.model, distinct_goals, limits, watch, pool, find_known
        )
    search.offer(plans)


def _offer_good_plans(search: Search, weightings: int = 0) -> None:
    """The best plan for each goal, and for so many weightings; or else the first guesses."""
    if sweep.declines(search.model):
        search.offer(search.first_guesses)
        return
    optima = sweep.Sweep(search)
    search.offer(optima.corners(SWEEP_SECONDS))
    if weightings:
        search.offer(optima.sample(weightings, SWEEP_SECONDS))


def _known_costs(search: Search, goals: Sequence[Goal]) -> Floats | None:
    """The costs of good feasible plans to bound with, if weighted optima find any."""
    if list(goals) != _objective_goals(search.model):
        return None  # the archive's costs are those of the objectives
    _offer_good_plans(search, WEIGHTINGS)
    best = search.archive.best()
    return best.costs if best and search.archive.feasible else None


def _limits_are_impossible(search: Search, watch: Watch) -> Generator[Work, None, bool]:
    """Whether it is proved that no plan meets the limits.

    This optimises the limited quantities alone, first each by itself and then all together,
    which takes far less than the front does. It stops at the first feasible plan.
    """
    if not search.archive.feasible:
        _offer_good_plans(search)
    goals = [(limit.name, limit.sign) for limit in search.model.limits]
    route_goals = [(name, sign) for name, sign in goals if name == MISSING_ROUTES]
    try:
        for goal in goals:
            if not search.archive.feasible:
                yield from _offer_front(
                    search, [goal, *route_goals], (), _capped(watch, MOST_FOR_ONE_LIMIT)
                )
        search.best_is_proved = True
        if len(goals) > 1 and not search.archive.feasible:
            yield from _offer_front(search, goals, (), _capped(watch, MOST_FOR_CONFLICT))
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
