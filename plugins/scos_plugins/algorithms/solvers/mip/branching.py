"""The best plan on one axis of one formulation.

1. Relax: allow fractions of candidates. That gives a bound, and usually few tasks are split.
2. Repair: solve over a small core of candidates near the relaxation, for a good plan.
3. Finish: leave out each variable whose reduced cost alone would pass that plan, and branch on
   the rest. This is reduced-cost fixing (Crowder, Johnson and Padberg, 1983).

An easy programme is finished soonest without HiGHS's heuristics and restarts, which is called lean
here. A hard one then takes several times as long. So a lean finish is tried only where the core
was easy, and only for a few nodes.
"""

import math
from enum import Enum, auto
from threading import Event

import numpy as np

from scos_framework.plugin import Floats, Ints, Mask, Model
from scos_plugins.algorithms.solvers.allowance import Allowance
from scos_plugins.algorithms.solvers.mip.axes import SAFETY
from scos_plugins.algorithms.solvers.mip.highs import (
    Incumbent,
    Relaxation,
    Relaxed,
    Restriction,
    Rows,
)
from scos_plugins.algorithms.solvers.mip.optimum import Optimum

CORE = 60  # candidates beside the relaxation's own, in the first small programme
CORE_SHARE, CORE_NODES = 0.2, 30
LEAN_NODES = 200
# Where no clock decides, a tree's work is forecast as so many relaxations of its own size.
RELAXATIONS_IN_A_ROOT, RELAXATIONS_IN_A_NODE = 500, 5
MOST_BARRED = 50  # plans that HiGHS misjudged, before it is given up on
NO_SHARE = 1e-6  # of a task: less than this is a rounding error


class Tactic(Enum):
    """How a gap is closed. The last two suit two threads that race."""

    BOTH = auto()  # a core, a lean finish, and if need be a full one
    LEAN = auto()  # no full finish
    FULL = auto()  # only the full finish


class Branching:
    """HiGHS on one matrix. The evaluator checks every plan, and `found` keeps them all."""

    def __init__(self, model: Model, rows: Rows, stopping: Event, found: list[Ints]) -> None:
        self.model, self.rows, self.stopping, self.found = model, rows, stopping, found
        self._relaxation: Relaxation | None = None

    def is_over(self, allowance: Allowance) -> bool:
        """Whether the time is up, or the search has been told to stop."""
        return allowance.seconds_left <= 0 or self.stopping.is_set()

    def relax(self, best: Optimum, allowance: Allowance) -> Relaxed | None:
        """Take the relaxation's bound, and its plan when rounded."""
        if self.is_over(allowance):
            return None
        self._relaxation = self._relaxation or Relaxation(self.rows)
        relaxed = self._relaxation.solve(best.axis, best.caps, allowance, self.stopping)
        if relaxed:
            best.bound = max(best.bound, relaxed.bound)
            best.relaxation_seconds = max(best.relaxation_seconds, relaxed.seconds)
            if relaxed.bound < math.inf:
                self._take(best, self._rounded(relaxed.values))
        return relaxed

    def close_gap(
        self, best: Optimum, relaxed: Relaxed | None, allowance: Allowance, tactic: Tactic
    ) -> None:
        """Improve the plan and the bound until they meet, or the allowance is spent."""

        def is_open() -> bool:
            return not (best.is_settled or best.is_near_enough(allowance))

        if tactic != Tactic.FULL and relaxed and is_open():
            brief = allowance.share(CORE_SHARE).within_nodes(CORE_NODES)
            is_easy = self.repair(best, relaxed, CORE, brief)
            if is_easy and best.plan is not None and is_open():
                self._finish(best, relaxed, allowance.within_nodes(LEAN_NODES), tactic, lean=True)
        if tactic != Tactic.LEAN and is_open():
            self._finish(best, relaxed, allowance, tactic, lean=False)

    def _finish(
        self,
        best: Optimum,
        relaxed: Relaxed | None,
        allowance: Allowance,
        tactic: Tactic,
        lean: bool,
    ) -> None:
        kept = self._worthwhile(best, relaxed)
        # Among the many small solves of a front, most only show that the known plan is best.
        is_shared = not (lean and tactic == Tactic.BOTH)
        if is_shared and best.plan is not None:
            kept[best.plan + self.model.offsets] = True
        bound = self._branch(best, kept, allowance, lean, is_shared)
        best.bound = max(best.bound, bound)

    def repair(
        self, best: Optimum, relaxed: Relaxed, spare: int | None, allowance: Allowance
    ) -> bool:
        """Solve over a core: the relaxation's candidates, and unless `spare` is None, some more.

        Those with the least reduced costs go first. It says what `within` does.
        """
        count = len(self.model.task_of)
        shares = relaxed.values[:count]
        core = shares > NO_SHARE
        if spare is not None:
            self._widen(core, shares, relaxed.penalties[:count], spare)
            if best.plan is not None:
                core[best.plan + self.model.offsets] = True
        return self.within(core, best, relaxed, allowance)

    def within(self, core: Mask, best: Optimum, relaxed: Relaxed, allowance: Allowance) -> bool:
        """Solve over some candidates. Says whether they are shown to give no better plan."""
        kept = self._worthwhile(best, relaxed)
        kept[: len(core)] &= core
        return self._branch(best, kept, allowance, lean=True) >= best.target

    def _widen(self, core: Mask, shares: Floats, penalties: Floats, spare: int) -> None:
        """Half of the spare candidates go to split tasks first, since rounding needs room."""
        is_split = np.maximum.reduceat(shares, self.model.offsets) < 1 - NO_SHARE
        split_first = np.lexsort((penalties, ~is_split[self.model.task_of]))
        outside = split_first[~core[split_first]]
        core[outside[: spare // 2 + 2 * is_split.sum()]] = True
        cheapest_first = np.argsort(penalties, kind="stable")
        outside = cheapest_first[~core[cheapest_first]]
        core[outside[: spare // 2]] = True

    def _worthwhile(self, best: Optimum, relaxed: Relaxed | None) -> Mask:
        """The variables that reduced-cost fixing cannot rule out of a better plan."""
        if relaxed is None:
            return np.ones(len(self.rows.highs), bool)
        room = best.target - relaxed.bound + SAFETY * best.axis.linear.spread
        return ~self.rows.all_or_nothing | (relaxed.penalties <= room)

    def _branch(
        self, best: Optimum, kept: Mask, allowance: Allowance, lean: bool, is_shared: bool = False
    ) -> float:
        """Gives a bound on the plans of the kept variables."""
        barred: list[Ints] = []
        bound = -math.inf
        if not allowance.by_clock:
            relaxation = best.relaxation_seconds * kept[: len(self.model.task_of)].mean() ** 2
            if RELAXATIONS_IN_A_ROOT * relaxation > allowance.seconds:
                return bound
            if relaxation:
                allowance = allowance.within_nodes(
                    allowance.seconds / (RELAXATIONS_IN_A_NODE * relaxation)
                )
        while len(barred) < MOST_BARRED and not self.is_over(allowance):
            incumbent = self._incumbent(best) if is_shared and not barred else None
            restriction = Restriction(self.rows, kept, best.caps, barred, incumbent)
            solved = restriction.solve(best.axis, best.target, allowance, self.stopping, lean)
            bound = max(bound, solved.bound)
            best.branching_seconds += solved.seconds
            if solved.values is None:
                break
            plan = self._rounded(solved.values)
            is_admitted = self._take(best, plan)
            if bound >= best.target or not solved.is_finished or (allowance.gap and is_admitted):
                break
            # The relaxed rows let through a plan that is not what HiGHS took it for.
            barred.append(plan + self.model.offsets)
        return bound

    def _incumbent(self, best: Optimum) -> Incumbent:
        def chosen() -> Mask | None:
            if best.plan is None:
                return None
            is_chosen = np.zeros(len(self.model.task_of), bool)
            is_chosen[best.plan + self.model.offsets] = True
            return is_chosen

        return Incumbent(chosen, lambda values: self._take(best, self._rounded(values)))

    def _rounded(self, shares: Floats) -> Ints:
        """The plan that gives each task to the candidate with the largest share."""
        model = self.model
        by_share = np.lexsort((-shares[: len(model.task_of)], model.task_of))
        return by_share[model.offsets] - model.offsets

    def _take(self, best: Optimum, plan: Ints) -> bool:
        self.found.append(plan)
        return best.consider(plan[None], self.model.evaluate(plan[None]))
