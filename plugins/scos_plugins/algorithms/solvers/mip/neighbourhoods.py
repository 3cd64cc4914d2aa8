"""Large neighbourhood search (Shaw, 1998): solve again and again around the best plan."""

import math
from functools import partial

import numpy as np

from scos_framework.plugin import Ints, Mask
from scos_plugins.algorithms.solvers.allowance import Allowance
from scos_plugins.algorithms.solvers.member import Aim, Context, Progress, Turn
from scos_plugins.algorithms.solvers.mip.branching import CORE, Branching, Tactic
from scos_plugins.algorithms.solvers.mip.dispatcher import dispatching
from scos_plugins.algorithms.solvers.mip.formulation import Formulation
from scos_plugins.algorithms.solvers.mip.highs import Relaxed
from scos_plugins.algorithms.solvers.mip.optimum import NEAR_GAP, Optimum
from scos_plugins.algorithms.solvers.mip.team import LinearMember

LEAST_SIZE = 4  # candidates
STEP_SECONDS = 0.4
GREED = 3  # the power of an exchange's cost by which it becomes less likely
GROWTH = 1.2  # of a neighbourhood, after a step that finishes
SHRINKAGE = 0.85  # and after one that does not
NEAR_RELAXATIONS = 3  # about what a first step takes
LEAN_SHARE = 0.1  # of the time that is left


class Neighbourhoods(LinearMember):
    """Works on the same optimum as `Answer`, which hears of each better plan at once.

    While that is running, the first turn here is a race with it for the proof, by the lean way.
    """

    name, title = "neighbourhoods", "large neighbourhood search"
    solves_aims = True

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._size = CORE / 2
        self._is_near = False
        self._has_raced = False
        self._rng = np.random.default_rng(self.search.rng.integers(2**32))  # for its own thread
        self._relaxed: Relaxed | None = None

    def step_seconds(self, aim: Aim) -> float:
        return math.inf if aim is None else self.linear.seconds_for(NEAR_RELAXATIONS)

    def proof_seconds(self, aim: Aim) -> float:
        """Near the bound, each better plan brings the proof closer, so it is worth the turns."""
        is_promising = self._is_near and self.search.budget.seconds
        return self.context.seconds if is_promising else math.inf

    @property
    def is_tireless(self) -> bool:
        """Better plans come seldom, but no less so later on."""
        return True

    def solve(self, formulation: Formulation, turn: Turn) -> Progress:
        aim = turn.aim
        assert aim is not None
        is_needless = partial(self.linear.is_proved, aim)
        with dispatching(self.search, formulation, 1, is_needless) as dispatcher:
            best = self.linear.optimum(dispatcher, aim)
            session = dispatcher.session(Tactic.LEAN)
            is_beside_answer = turn.threads < self.search.threads
            has_ties_to_break = not aim.all()  # which only `Answer` does
            if self._has_raced or has_ties_to_break or not is_beside_answer:
                step = turn.rest.within_seconds(STEP_SECONDS)
                [can_go_on] = dispatcher.pool.run(
                    [partial(self._step, session.branching, best, step, turn.rest)]
                )
                return Progress.WORKING if can_go_on else Progress.DONE

            self._has_raced = True
            own = dispatcher.question(best.axis)  # solving case by case rewrites its bounds
            dispatcher.pool.run([partial(session.settle, own, turn.rest.share(LEAN_SHARE))])
            best.improve(own.plan, own.position)
            dispatcher.record(own)
            has_won = own.is_proved and own.plan is not None
            return Progress.AIM_PROVED if has_won else Progress.WORKING

    def _step(self, branching: Branching, best: Optimum, step: Allowance, rest: Allowance) -> bool:
        """Solve one neighbourhood, and resize the next. Says if another is worth trying."""
        if self._relaxed is None:
            self._relaxed = branching.relax(Optimum(best.axis, best.caps), rest)
        relaxed = self._relaxed
        if relaxed is None or relaxed.bound == math.inf or best.is_settled:
            return False
        best.relaxation_seconds = max(best.relaxation_seconds, relaxed.seconds)
        if best.plan is None:
            is_finished = branching.repair(best, relaxed, int(self._size), step)
        else:
            is_finished = branching.within(self._core(best.plan, relaxed), best, relaxed, step)
        if best.plan is not None:
            self._is_near = best.position - relaxed.bound <= NEAR_GAP * abs(best.position)
        has_seen_all = is_finished and self._size > 2 * len(self.model.sites)
        self._size = max(LEAST_SIZE, self._size * (GROWTH if is_finished else SHRINKAGE))
        return not has_seen_all

    def _core(self, plan: Ints, relaxed: Relaxed) -> Mask:
        """The plan's candidates, and a random draw of others that favours promising exchanges.

        An exchange is promising if the new candidate's reduced cost is little above the old one's.
        """
        model, chosen = self.model, plan + self.model.offsets
        penalties = np.maximum(relaxed.penalties[: len(model.sites)], 0)
        dearer_by = np.maximum(penalties - penalties[chosen][model.task_of], 0)
        # Differences below this one hardly count, so that the draw varies among the cheapest.
        small = np.sort(penalties)[min(len(chosen) + CORE // 2, len(penalties) - 1)]
        lots = (1 + dearer_by / (small or 1)) ** GREED * self._rng.exponential(size=len(penalties))
        lots[chosen] = -np.inf
        core = np.zeros(len(penalties), bool)
        core[np.argsort(lots)[: len(chosen) + int(self._size)]] = True
        return core

    def pause(self) -> None:
        self._relaxed, self._is_near = None, False
