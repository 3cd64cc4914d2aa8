"""The whole front, by the epsilon-constraint method (Haimes, Lasdon and Wismer, 1971).

One objective is minimised while the others are capped just below a zone's corner. That either finds
a new point or shows the zone to be empty, as in Tamby and Vanderpooten (2021).
"""

import math
import time
from functools import partial

import numpy as np

from scos_framework.plugin import Floats, Population
from scos_plugins.algorithms.solvers.allowance import Allowance
from scos_plugins.algorithms.solvers.member import Aim, Context, GaveUp, Progress, Turn
from scos_plugins.algorithms.solvers.mip.axes import Axis, Cap
from scos_plugins.algorithms.solvers.mip.conflicts import find_any_plan
from scos_plugins.algorithms.solvers.mip.dispatcher import Dispatcher, dispatching
from scos_plugins.algorithms.solvers.mip.ends import solve_ends
from scos_plugins.algorithms.solvers.mip.formulation import Formulation
from scos_plugins.algorithms.solvers.mip.optimum import Optimum
from scos_plugins.algorithms.solvers.mip.repairs import sketch
from scos_plugins.algorithms.solvers.mip.team import LinearMember
from scos_plugins.algorithms.solvers.mip.zones import Zones

ZONES_AT_ONCE = 16  # fixed, so that the number of threads does not change the answer
FIRST_ZONES = 4
SKETCH_LEVELS = 32
RELAXATIONS_IN_A_SOLVE = 5  # a first guess at what one takes
LONGEST_TURN = 4  # times what it is expected to take


class Epsilon(LinearMember):
    """Each turn settles some zones. Plans that other members find split the zones too."""

    name, title = "epsilon", "the epsilon-constraint method"
    proves = is_all_or_nothing = True

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._axes: list[Axis] = []
        self._zones: Zones | None = None
        self._entered: set[int] = set()  # the keys of the plans that have split the zones
        self._is_exact = True  # whether every zone so far was cleared by a proof
        self._solves, self._seconds = 0, 0.0
        self._new_points = True  # whether its last turn found any
        self._patience = 0.0  # the seconds for a turn, once some solve has run out of them

    def declines(self) -> str | None:
        if len(self.model.objectives) == 1:
            return "one objective has no front"
        return super().declines()

    def step_seconds(self, aim: Aim) -> float:
        if aim is not None:
            return math.inf
        seconds = max(self._patience, self._zones_at_once * self._seconds_per_solve)
        return min(seconds, self.proof_seconds(aim))

    def proof_seconds(self, aim: Aim) -> float:
        if aim is not None:
            return math.inf
        # A front has at least the known points, and mostly some for each task.
        axes = len(self.model.objectives) - 1
        guess = min(len(self.model.tasks) ** axes, self.model.plan_count)
        if self._zones:
            solves = int(self._zones.is_open.sum())
            if self._new_points:  # so there are more to come than the zones show
                solves = max(solves, guess - self._solves)
        else:
            solves = axes * max(self.search.archive.size * self.search.archive.feasible, guess)
        return max(self._patience, solves * self._seconds_per_solve)

    @property
    def _seconds_per_solve(self) -> float:
        if self._seconds:
            return self._seconds / max(1, self._solves)
        return RELAXATIONS_IN_A_SOLVE * self.linear.relaxation_seconds

    @property
    def _zones_at_once(self) -> int:
        """The first turns are short, since they may only show that it would take too long."""
        return min(ZONES_AT_ONCE, max(FIRST_ZONES, self._solves))

    def solve(self, formulation: Formulation, turn: Turn) -> Progress:
        with dispatching(self.search, formulation, turn.threads) as dispatcher:
            if self._zones is None:
                self._set_up(dispatcher, turn)
                return Progress.WORKING
            self._enter(self._zones, turn.starts())
            self._settle_some(dispatcher, self._zones, turn)
        if self._zones.is_open.any():
            return Progress.WORKING
        if not self._is_exact:
            raise GaveUp("a gap of 0" if self.context.gap else "finer precision than HiGHS has")
        return Progress.FRONT_PROVED

    def _set_up(self, dispatcher: Dispatcher, turn: Turn) -> None:
        """A rough front spreads the work over the threads, and is what is left if time runs out."""
        objectives = dispatcher.formulation.objectives
        allowance = self._allowance(turn)
        if not find_any_plan(dispatcher, allowance, turn.rest):
            self._patience = 2 * allowance.seconds
            return
        if len(turn.starts()) < SKETCH_LEVELS:
            solve_ends(dispatcher, range(len(objectives)), allowance.share(0.5))
            sketch(dispatcher, SKETCH_LEVELS, allowance)
        # The fewer values the capped axes can take, the fewer solves there are.
        first, *capped = sorted(objectives, key=lambda axis: -axis.linear.spread / axis.stride)
        self._axes = [first, *capped]
        self._is_exact = all(axis.has_fine_stride for axis in objectives)
        least_differences = [first.step or first.resolution, *(axis.stride for axis in capped)]
        self._zones = Zones(np.array(least_differences) / 2)
        self._enter(self._zones, turn.starts())

    def _enter(self, zones: Zones, known: Population) -> None:
        for key, point in zip(known.keys.tolist(), _points(self._axes, known.values), strict=True):
            if key not in self._entered:
                self._entered.add(key)
                zones.add(point)

    def _allowance(self, turn: Turn) -> Allowance:
        """A solve that is cut short is lost, so a turn may take far more than it is meant to."""
        if turn.is_alone:
            return turn.rest
        return turn.rest.within_seconds(max(self._patience, LONGEST_TURN * turn.allowance.seconds))

    def _settle_some(self, dispatcher: Dispatcher, zones: Zones, turn: Turn) -> None:
        corners, allowance = zones.some_open(self._zones_at_once), self._allowance(turn)
        questions = [_question(dispatcher, self._axes, corner) for corner in corners]
        positions, started = [best.position for best in questions], time.perf_counter()
        dispatcher.pool.run(
            [partial(dispatcher.session().settle, best, allowance) for best in questions]
        )
        dispatcher.hand_in()

        nominal = len(corners) * RELAXATIONS_IN_A_SOLVE * self.linear.relaxation_seconds
        nominal += sum(best.branching_seconds for best in questions)
        self._seconds += time.perf_counter() - started if allowance.by_clock else nominal
        self._new_points = any(
            best.position < known for best, known in zip(questions, positions, strict=True)
        )
        for corner, best in zip(corners, questions, strict=True):
            if not (best.is_settled or best.is_near_enough(allowance)):
                if allowance.seconds >= turn.rest.seconds:
                    is_sharp = all(axis.is_sharp for axis in self._axes)
                    raise GaveUp("more time" if is_sharp else "finer precision than HiGHS has")
                self._patience = 2 * allowance.seconds
                continue
            self._solves += 1
            self.linear.has_proved |= best.is_proved
            self._is_exact &= best.is_proved
            zones.clear(np.append(best.position, corner[1:]))
            if best.plan is not None:
                zones.add(_points(self._axes, self.model.evaluate(best.plan[None]))[0])


def _points(axes: list[Axis], values: Floats) -> Floats:
    return np.transpose([axis.position(values) for axis in axes])


def _question(dispatcher: Dispatcher, axes: list[Axis], corner: Floats) -> Optimum:
    tops = zip(axes[1:], corner[1:].tolist(), strict=True)
    caps = [Cap.under(axis, top) for axis, top in tops if top < math.inf]
    return dispatcher.question(axes[0], [*dispatcher.formulation.limits, *caps])
