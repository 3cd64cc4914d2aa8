"""One question to the solver, which is the best plan on an axis, and its answer so far."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from threading import Lock

import numpy as np

from scos_framework.plugin import Floats, Ints
from scos_plugins.algorithms.solvers.allowance import Allowance
from scos_plugins.algorithms.solvers.mip.axes import Axis, Cap

NEARLY_ALL = 0.95  # of a resolution, so that rounding cannot hide a plan just one step better
NEAR_GAP = 0.02  # of the value: a relaxation this near the best plan is a good guide

_IMPROVING = Lock()  # two threads may work on one optimum


@dataclass
class Optimum:
    """The best plan known under some caps, and a bound on all others. Both are positions."""

    axis: Axis
    caps: Sequence[Cap]
    plan: Ints | None = None
    position: float = math.inf
    bound: float = -math.inf  # as HiGHS gives it, so it has the axis's `error`
    floor: float = -math.inf  # a bound from solving case by case, which has no such error
    best_of_ties: Ints | None = None  # a plan that ties with it, and is best on the rest
    relaxation_seconds: float = 0  # about what relaxing it took
    branching_seconds: float = 0  # and branching on it, going by the iterations

    @property
    def target(self) -> float:
        """What a better plan would be below."""
        least_gain = max(self.axis.resolution, self.axis.noise(self.position))
        return self.position - NEARLY_ALL * least_gain

    @property
    def is_settled(self) -> bool:
        """Whether HiGHS sees no better plan; or, if there is none, no plan at all."""
        return max(self.bound, self.floor) >= self.target

    @property
    def is_proved(self) -> bool:
        """Whether that is so of the true values too."""
        if self.floor >= self.position:
            return True
        if self.axis.is_sharp or self.plan is None:
            return self.bound >= self.target
        return self.bound - self.axis.error >= self.position

    @property
    def sure_bound(self) -> float:
        """A position that no plan is below."""
        if self.is_proved:
            return self.position
        return min(self.position, max(self.floor, self.bound - self.axis.error))

    @property
    def is_near_bound(self) -> bool:
        """Whether it has a plan, with a gap small enough for relaxations to guide a search."""
        size = 1.0 if self.axis.is_logarithm else abs(self.position)
        return self.plan is not None and self.position - self.bound <= NEAR_GAP * size

    def is_near_enough(self, allowance: Allowance) -> bool:
        """Whether the gap is within what the allowance asks for."""
        if self.plan is None or not allowance.gap:
            return False
        size = 1.0 if self.axis.is_logarithm else abs(self.position)
        return allowance.gap == math.inf or self.position - self.sure_bound <= allowance.gap * size

    def consider(self, plans: Ints, values: Floats) -> bool:
        """Take the best of some evaluated plans, if it is better. Says if any keeps the caps."""
        admitted = np.ones(len(plans), bool)
        for cap in self.caps:
            admitted &= cap.admits(values)
        positions = np.where(admitted, self.axis.position(values), np.inf)
        if admitted.any():
            self.improve(plans[positions.argmin()], float(positions.min()))
        return bool(admitted.any())

    def improve(self, plan: Ints | None, position: float) -> None:
        """Take a plan that keeps the caps, if it is better."""
        with _IMPROVING:
            if position < self.position:
                self.plan, self.position = plan, position
