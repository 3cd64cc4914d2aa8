"""A good front from relaxations and small repairs, which suits networks and many limits.

It is the epsilon-constraint method without the proofs. One objective is capped at many levels. At
each, a weighted sum of the others is relaxed, and only the few split tasks are solved exactly.
"""

import math
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import islice

import numpy as np

from scos_framework.plugin import Population, Search
from scos_plugins.algorithms.scales import spread_of
from scos_plugins.algorithms.solvers.allowance import Allowance
from scos_plugins.algorithms.solvers.member import Aim, Context, Progress, Turn
from scos_plugins.algorithms.solvers.mip.axes import Axis, Cap
from scos_plugins.algorithms.solvers.mip.dispatcher import Dispatcher, dispatching
from scos_plugins.algorithms.solvers.mip.formulation import Formulation
from scos_plugins.algorithms.solvers.mip.linear import Inexpressible
from scos_plugins.algorithms.solvers.mip.optimum import Optimum
from scos_plugins.algorithms.solvers.mip.session import Session
from scos_plugins.algorithms.solvers.mip.team import LinearMember

MOST_LEVELS = 1024
JOBS = 4  # in a turn; fixed, so that the number of threads does not change the answer
MOST_PER_JOB = 16  # questions
REPAIR_NODES = 30
RELAXATIONS_IN_A_REPAIR = 3  # a first guess at what one takes
LONGEST_TURN = 2  # times its allowance

PASSES = (None, 0, 40)
"""The spare candidates in each pass over the levels. None is for only the relaxation's own."""


class Repairs(LinearMember):
    """One objective is capped at each of its levels, while the others are minimised.

    The first pass takes coarse levels first. Later ones have larger cores, and begin where the best
    known plan is furthest from its bound.
    """

    name, title = "repairs", "relaxing and repairing"

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._questions: list[Optimum] = []  # those that have been asked
        self._waiting: Iterator[Optimum] | None = None  # in this pass
        self._pass = 0
        self._seconds_per_repair = 0.0  # as last measured

    def step_seconds(self, aim: Aim) -> float:
        if aim is not None or self.linear.is_loose or not self.search.archive.feasible:
            return math.inf
        return JOBS * self._seconds_per_repair or self.linear.seconds_for(
            JOBS * RELAXATIONS_IN_A_REPAIR
        )

    @property
    def is_tireless(self) -> bool:
        """A pass that gains nothing says little of the next, and the passes end by themselves."""
        return True

    def solve(self, formulation: Formulation, turn: Turn) -> Progress:
        started, seconds = time.perf_counter(), turn.allowance.seconds
        count = JOBS * int(np.clip(seconds / self.step_seconds(None), 1, MOST_PER_JOB))
        if self._waiting is None:
            self._waiting = self._of_this_pass(formulation, turn.starts())
        batch = list(islice(self._waiting, count))
        with dispatching(self.search, formulation, turn.threads) as dispatcher:
            allowance = turn.rest.within_seconds(LONGEST_TURN * seconds)
            _repair(dispatcher, batch, PASSES[self._pass], allowance)
        if self._pass == 0:
            self._questions += batch
        if len(batch) < count:
            self._pass, self._waiting = self._pass + 1, None
        elif turn.rest.by_clock:
            self._seconds_per_repair = (time.perf_counter() - started) / count
        return Progress.WORKING if self._pass < len(PASSES) else Progress.DONE

    def _of_this_pass(self, formulation: Formulation, known: Population) -> Iterator[Optimum]:
        if self._pass == 0:
            return _questions(formulation, self.search, known, MOST_LEVELS)
        for best in self._questions:
            best.consider(known.plans, known.values)
        unsettled = [best for best in self._questions if not best.is_settled]
        return iter(sorted(unsettled, key=lambda best: best.bound - best.position))


def sketch(dispatcher: Dispatcher, levels: int, allowance: Allowance) -> None:
    """A rough front: one first pass over so many levels. A feasible plan must be known."""
    known = dispatcher.search.archive.best()
    assert known is not None
    questions = _questions(dispatcher.formulation, dispatcher.search, known, levels)
    _repair(dispatcher, list(questions), None, allowance)


def _repair(
    dispatcher: Dispatcher, questions: list[Optimum], spare: int | None, allowance: Allowance
) -> None:
    known = dispatcher.search.archive.best()
    assert known is not None
    brief = allowance.within_nodes(REPAIR_NODES + (spare or 0))
    dispatcher.pool.run(
        partial(_answer, dispatcher.session(), questions[job::JOBS], known, spare, brief)
        for job in range(JOBS)
    )
    dispatcher.hand_in()


def _questions(
    formulation: Formulation, search: Search, known: Population, levels: int
) -> Iterator[Optimum]:
    """Each is made only when it is asked for, since a weighted sum takes a while to build."""
    axes = formulation.objectives
    # Weights cannot reach into the hollows that a maximum leaves, and a maximum has few variables.
    number = min(
        range(len(axes)), key=lambda n: (not axes[n].is_logarithm, len(axes[n].linear.variables))
    )
    capped, spreads = axes[number], spread_of(known.costs, search.model.bits)
    for position in _levels(capped, known, levels, fill=len(axes) > 2):
        factors = search.rng.dirichlet(np.ones(len(axes))) / spreads
        factors[number] = 0
        with suppress(Inexpressible):
            axis = formulation.weighted(factors / factors.max())
            yield Optimum(axis, [*formulation.limits, Cap.at(capped, position)])


def _levels(axis: Axis, known: Population, most: int, fill: bool) -> list[float]:
    """Positions from the best known to the worst, in an order that halves the gaps."""
    positions = axis.position(known.values)
    low, strides = positions.min(), round(np.ptp(positions) / axis.stride)
    count = most if fill else min(most, strides + 1)
    steps = np.rint(np.linspace(0, strides, count))
    places = np.arange(count)
    fineness = places & -places  # the largest power of two that divides each
    order = np.lexsort((places, -np.where(places, fineness, 2 * count)))
    return (low + axis.stride * steps[order]).tolist()


def _answer(
    session: Session,
    questions: list[Optimum],
    known: Population,
    spare: int | None,
    allowance: Allowance,
) -> None:
    for best in questions:
        best.consider(known.plans, known.values)
        relaxed = session.branching.relax(best, allowance)
        if relaxed and not best.is_settled:
            session.branching.repair(best, relaxed, spare, allowance)
