"""The best plan on one axis: relax, repair, shut out what cannot win, and branch on the rest."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from threading import Event, Lock

import numpy as np

from scos_framework.plugin import Floats, Ints, Mask, Model
from scos_plugins.algorithms.solvers.allowance import Allowance
from scos_plugins.algorithms.solvers.mip.formulation import Axis, Cap
from scos_plugins.algorithms.solvers.mip.highs import Relaxation, Relaxed, Restriction, Rows

CORE = 60  # candidates beside the relaxation's own, in the first small programme
CORE_SHARE, CORE_NODES = 0.2, 200
MOST_BARRED = 50
SAFETY = 1e-6  # of an axis's spread: the error allowed for in a reduced cost

_IMPROVING = Lock()  # two threads may work on one optimum


@dataclass
class Optimum:
    """The best plan known under some caps, and a bound on all others. Both are positions."""

    axis: Axis
    caps: Sequence[Cap]
    plan: Ints | None = None
    position: float = math.inf
    bound: float = -math.inf

    @property
    def is_settled(self) -> bool:
        """Whether no plan is better; or, if there is none, that none exists."""
        return self.bound >= self.target

    @property
    def is_proved(self) -> bool:
        return self.is_settled and (self.plan is None or self.axis.is_sharp)

    @property
    def target(self) -> float:
        """What a better plan would be below."""
        return self.position - 0.95 * self.axis.resolution

    @property
    def least(self) -> float:
        """The bound as a weighted sum."""
        if self.is_proved:
            return self.axis.sum_at(self.position)
        unsure = 0 if self.axis.is_sharp else SAFETY * self.axis.linear.spread
        return self.axis.sum_at(min(self.bound, self.position) - unsure)

    def is_near_enough(self, allowance: Allowance) -> bool:
        """Whether the gap is within what the allowance asks for."""
        if self.plan is None or allowance.gap == math.inf:
            return self.plan is not None
        size = 1.0 if self.axis.is_logarithm else abs(self.position)
        return self.position - self.bound <= allowance.gap * size

    def consider(self, plans: Ints, values: Floats) -> bool:
        """Take the best of some evaluated plans, if it is better. Says if any keeps the caps."""
        admitted = np.ones(len(plans), bool)
        for cap in self.caps:
            admitted &= cap.admits(values)
        positions = np.where(admitted, self.axis.position(values), np.inf)
        with _IMPROVING:
            if positions.min(initial=np.inf) < self.position:
                self.plan, self.position = plans[positions.argmin()], float(positions.min())
        return bool(admitted.any())


class Session:
    """One thread's solver. The evaluator checks every plan, and `found` keeps them all."""

    def __init__(self, model: Model, rows: Rows, stopping: Event) -> None:
        self.model, self.rows, self.stopping = model, rows, stopping
        self.found: list[Ints] = []
        self._relaxation: Relaxation | None = None
        self._task_of = model.task_of

    def is_over(self, allowance: Allowance) -> bool:
        return allowance.seconds_left <= 0 or self.stopping.is_set()

    def settle(self, best: Optimum, allowance: Allowance) -> Optimum:
        """Improve the plan and the bound until they meet, or the allowance is spent."""
        relaxed = self.relax(best, allowance)
        if relaxed and not (best.is_settled or best.is_near_enough(allowance)):
            brief = allowance.share(CORE_SHARE)
            self.repair(best, relaxed, CORE, brief.within_nodes(CORE_NODES))
        self.finish(best, relaxed, allowance)
        return best

    def relax(self, best: Optimum, allowance: Allowance) -> Relaxed | None:
        """Take the relaxation's bound, and its plan when rounded."""
        if self.is_over(allowance):
            return None
        self._relaxation = self._relaxation or Relaxation(self.rows)
        if relaxed := self._relaxation.solve(best.axis, best.caps, allowance):
            best.bound = max(best.bound, relaxed.bound)
            if relaxed.bound < math.inf:
                self._take(best, relaxed.values)
        return relaxed

    def repair(
        self,
        best: Optimum,
        relaxed: Relaxed,
        spare: int | None,
        allowance: Allowance,
        order_by: Floats | None = None,
    ) -> None:
        """Solve over a core: the relaxation's candidates, and unless `spare` is None, some more."""
        count = len(self._task_of)
        shares = relaxed.values[:count]
        core = shares > 1e-6
        if spare is not None:
            penalties = (relaxed.penalties if order_by is None else order_by)[:count]
            is_split = np.maximum.reduceat(shares, self.model.offsets) < 1 - 1e-6
            # A split task's other candidates come first, since rounding needs room.
            order = np.lexsort((penalties, ~is_split[self._task_of]))
            core[order[~core[order]][: spare // 2 + 2 * is_split.sum()]] = True
            order = np.argsort(penalties, kind="stable")
            core[order[~core[order]][: spare // 2]] = True
            if best.plan is not None:
                core[best.plan + self.model.offsets] = True
        kept = self._worthwhile(best, relaxed)
        kept[:count] &= core
        self._branch(best, kept, allowance, lean=True)

    def finish(self, best: Optimum, relaxed: Relaxed | None, allowance: Allowance) -> None:
        """Branch on all that can still win. An easy programme is best done without heuristics."""
        brief = allowance.within_nodes(5 * CORE_NODES)
        for lean, own in ((best.plan is not None, brief), (False, allowance)):
            if not best.is_settled and not best.is_near_enough(allowance):
                bound = self._branch(best, self._worthwhile(best, relaxed), own, lean)
                best.bound = max(best.bound, bound)

    def _worthwhile(self, best: Optimum, relaxed: Relaxed | None) -> Mask:
        """The variables that reduced-cost fixing cannot rule out of a better plan."""
        if relaxed is None:
            return np.ones(len(self.rows.highs), bool)
        room = best.target - relaxed.bound + SAFETY * best.axis.linear.spread
        return ~self.rows.all_or_nothing | (relaxed.penalties <= room)

    def _branch(self, best: Optimum, kept: Mask, allowance: Allowance, lean: bool) -> float:
        """Gives a bound on the plans of the kept variables."""
        barred: list[Ints] = []
        bound = -math.inf
        while len(barred) < MOST_BARRED and not self.is_over(allowance):
            restriction = Restriction(self.rows, kept, best.caps, barred)
            solved = restriction.solve(best.axis, best.target, allowance, self.stopping, lean)
            bound = max(bound, solved.bound)
            if solved.values is None:
                break
            is_admitted = self._take(best, solved.values)
            if bound >= best.target or not solved.is_finished or (allowance.gap and is_admitted):
                break
            # The solver's tolerances let through a plan that is not what it took it for.
            barred.append(self.found[-1] + self.model.offsets)
        return bound

    def _take(self, best: Optimum, shares: Floats) -> bool:
        model = self.model
        by_share = np.lexsort((-shares[: len(self._task_of)], self._task_of))
        plan = by_share[model.offsets] - model.offsets
        self.found.append(plan)
        return best.consider(plan[None], model.evaluate(plan[None]))
