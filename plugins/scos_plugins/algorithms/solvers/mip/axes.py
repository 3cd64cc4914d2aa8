"""What is minimised, and what is capped, in the terms of the linear model."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scos_framework.plugin import Floats, Limit, Mask
from scos_plugins.algorithms.solvers.mip.linear import Linear, unit_of

# All as shares of an axis's spread.
RESOLUTION = 1e-9  # what HiGHS tells apart in an objective, whatever its weights
FINEST_RESOLUTION = 1e-12  # and where no weights are far smaller than the rest
STRIDE = 1e-7  # what a row's tolerance cannot bridge
SAFETY = 1e-6  # the error that is allowed for in a bound that is not sharp, and in a reduced cost

LARGEST_EXPONENT = 700  # beyond which exp overflows
MOST_STEPS = 2**40  # beyond which a position's noise could be mistaken for a step
NEARLY_A_STEP = 1e-3


@dataclass(frozen=True, eq=False)
class Axis:
    """A weighted sum of quantities, of which less is better. A plan has a position on it."""

    weights: Floats  # one for each of the model's quantities
    linear: Linear
    step: float  # of which every position is a multiple, or 0 if there is none
    roundoff: float = 0  # a position's noise, as a share of it
    fine_difference: Callable[[], float] = lambda: math.inf  # between two of its figures
    is_logarithm: bool = False  # whether `linear` is that of its one quantity, with its sign

    def position(self, values: Floats) -> Floats:
        """Where plans with these values lie, in the terms of `linear`."""
        if self.is_logarithm:
            return np.log(values @ np.abs(self.weights)) * self.weights.sum()
        return values @ self.weights

    def sum_at(self, position: float) -> float:
        """The weighted sum that a position stands for."""
        if not self.is_logarithm:
            return position
        sign = float(self.weights.sum())
        return sign * math.exp(min(sign * position, LARGEST_EXPONENT))

    def floored(self, position: float) -> float:
        """The highest position at or below it that a plan can have, as far as is known."""
        if self.step and abs(position) < MOST_STEPS * self.step:
            return math.floor(position / self.step + NEARLY_A_STEP) * self.step
        return position

    def noise(self, position: float) -> float:
        """How far from a position another can be, and yet be equal."""
        return self.roundoff * abs(position) if math.isfinite(position) else 0.0

    @property
    def unit(self) -> float:
        """What a row for it counts in."""
        return unit_of(self.linear.spread, self.step)

    @property
    def resolution(self) -> float:
        """The least difference between two plans that the solver is asked to see."""
        if self.step:
            return max(self.step, FINEST_RESOLUTION * self.linear.spread)
        return RESOLUTION * self.linear.spread or self.stride

    @property
    def stride(self) -> float:
        """How far to lower a cap, to shut out a plan and no other."""
        return self.step or STRIDE * self.linear.spread or RESOLUTION * abs(self.linear.low) or 1.0

    @cached_property
    def is_sharp(self) -> bool:
        """Whether HiGHS sees the differences between its figures, so that an optimum is a proof."""
        visible = RESOLUTION * self.linear.spread
        return self.step >= visible or self.fine_difference() >= visible

    @property
    def has_fine_stride(self) -> bool:
        """Whether lowering a cap by `stride` passes over no point of a front."""
        return bool(self.step) or self.fine_difference() >= STRIDE * self.linear.spread

    @property
    def error(self) -> float:
        """How much too high HiGHS's bound on it may be, beyond its resolution."""
        return 0.0 if self.is_sharp else SAFETY * self.linear.spread


@dataclass(frozen=True)
class Cap:
    """An axis may not pass `position`."""

    axis: Axis
    position: float
    ceiling: float  # the same as a weighted sum, by which the evaluator judges a plan
    conditions: tuple["Cap", ...] | None = None  # of a rule: the rows that stand for it

    @property
    def rows(self) -> tuple["Cap", ...]:
        """The caps that become rows of the model."""
        return (self,) if self.conditions is None else self.conditions

    @classmethod
    def at(cls, axis: Axis, position: float) -> "Cap":
        """The cap that admits a plan at that position."""
        margin = max(axis.stride / 2, axis.noise(position))
        return cls(axis, position, axis.sum_at(position + margin))

    @classmethod
    def under(cls, axis: Axis, position: float) -> "Cap":
        """The cap that admits only plans that are better than one at that position."""
        stride = max(axis.stride, axis.noise(position))
        return cls(axis, position - stride, axis.sum_at(position - stride / 2))

    @classmethod
    def of(cls, limit: Limit, axis: Axis) -> "Cap":
        """The cap that stands for a limit."""
        position, linear = limit.ceiling, axis.linear
        if axis.is_logarithm:
            bound = limit.sign * limit.ceiling
            below_all = -abs(linear.low) - abs(linear.high) - 1  # stands in for the logarithm of 0
            position = limit.sign * (math.log(bound) if bound > 0 else below_all)
        return cls(axis, axis.floored(position), limit.ceiling)

    def admits(self, values: Floats) -> Mask:
        """Whether each plan with these values keeps to it."""
        return values @ self.axis.weights <= self.ceiling
