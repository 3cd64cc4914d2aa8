"""A model as a mixed-integer programme: its limits as rows, and its objectives as axes."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

import numpy as np

from scos_framework.plugin import Floats, Limit, Mask, Model
from scos_plugins.algorithms.solvers.mip.choices import PlanVariables
from scos_plugins.algorithms.solvers.mip.expressions import Expressions, unit_of
from scos_plugins.algorithms.solvers.mip.lattice import Step, common_step, step_of
from scos_plugins.algorithms.solvers.mip.linear import Linear, Matrix, weighted_sum

RESOLUTION = 1e-9  # of a spread: what HiGHS tells apart, where values have no step
STRIDE = 1e-7  # and what a row's tolerance cannot bridge


@dataclass(frozen=True, eq=False)
class Axis:
    """A weighted sum of quantities, of which less is better."""

    weights: Floats  # one for each of the model's quantities
    linear: Linear
    step: float  # 0 if it has none
    is_logarithm: bool = False  # whether `linear` is that of its one quantity, with its sign

    def position(self, values: Floats) -> Floats:
        """Where plans with these values lie, in the terms of `linear`."""
        if self.is_logarithm:
            return np.log(values @ np.abs(self.weights)) * self.weights.sum()
        return values @ self.weights

    def sum_at(self, position: float) -> float:
        """The weighted sum that a position stands for."""
        sign = float(self.weights.sum())
        return sign * math.exp(min(sign * position, 700)) if self.is_logarithm else position

    def floored(self, position: float) -> float:
        """The highest position at or below it that a plan can have, as far as is known."""
        if self.step and abs(position) < 2**40 * self.step:
            return math.floor(position / self.step + 1e-3) * self.step
        return position

    @property
    def unit(self) -> float:
        return unit_of(self.linear.spread, self.step)

    @property
    def resolution(self) -> float:
        """The least difference between two plans that the solver is sure to see."""
        return max(self.step, RESOLUTION * self.linear.spread) or self.stride

    @property
    def stride(self) -> float:
        """How far to lower a cap, to shut out a plan and no other."""
        if self.step and self.step >= RESOLUTION * self.linear.spread:
            return self.step
        return STRIDE * self.linear.spread or RESOLUTION * abs(self.linear.low) or 1.0

    @property
    def is_sharp(self) -> bool:
        """Whether that is fine enough for the figures, so that an optimum is a proof."""
        weights, spread = np.abs(self.linear.weights), self.linear.spread
        if self.step >= RESOLUTION * spread:
            return True
        return not len(weights) or bool(np.quantile(weights, 0.02) >= STRIDE * spread)


@dataclass(frozen=True)
class Cap:
    """An axis may not pass `position`."""

    axis: Axis
    position: float
    ceiling: float  # the same as a weighted sum, by which the evaluator judges a plan
    conditions: tuple["Cap", ...] | None = None  # of a rule: the rows that stand for it

    @property
    def rows(self) -> tuple["Cap", ...]:
        return (self,) if self.conditions is None else self.conditions

    @classmethod
    def at(cls, axis: Axis, position: float) -> "Cap":
        return cls(axis, position, axis.sum_at(position + axis.stride / 2))

    @classmethod
    def of(cls, limit: Limit, axis: Axis) -> "Cap":
        position, linear = limit.ceiling, axis.linear
        if axis.is_logarithm:
            bound = limit.sign * limit.ceiling
            below_all = -abs(linear.low) - abs(linear.high) - 1  # stands in for the logarithm of 0
            position = limit.sign * (math.log(bound) if bound > 0 else below_all)
        return cls(axis, axis.floored(position), limit.ceiling)

    def admits(self, values: Floats) -> Mask:
        """Whether each plan with these values keeps to it."""
        return values @ self.axis.weights <= self.ceiling


class Formulation:
    """Raises Inexpressible if the model has no linear form."""

    def __init__(self, model: Model) -> None:
        self.model, self.matrix = model, Matrix()
        self.choices = PlanVariables(model, self.matrix)
        self._step = cache(lambda name: step_of(model, name))
        self._expressions: Callable[[str], Expressions] = cache(
            lambda name: Expressions(self.choices, name, self._float(name), self._expressions)
        )
        self._axes: dict[tuple[str, int], Axis] = {}
        self.limits = [self._cap(limit) for limit in model.limits]
        self.flat = Axis(np.zeros(len(model.measures)), Linear.fixed(0), 1)  # any plan will do
        signs = model.signs.astype(int).tolist()
        self.objectives = list(map(self.axis, model.objectives, signs))

    def axis(self, name: str, sign: int) -> Axis:
        """One quantity. A product goes by its logarithm, whose relaxation is far tighter."""
        if (name, sign) not in self._axes:
            weights = sign * (np.array(list(self.model.measures)) == name).astype(float)
            logarithm = self._expressions(name).logarithm(self.model.formula(name))
            self._axes[name, sign] = (
                Axis(weights, logarithm.times(sign), 0, True) if logarithm else self._sum(weights)
            )
        return self._axes[name, sign]

    def weighted(self, factors: Floats) -> Axis:
        """The sum of the objectives' costs, each times its factor."""
        if np.count_nonzero(factors) == 1 and factors.max() == 1:
            return self.objectives[int(factors.argmax())]
        limited_only = len(self.model.measures) - len(factors)
        return self._sum(np.pad(factors * self.model.signs, (0, limited_only)))

    def _cap(self, limit: Limit) -> Cap:
        if (conditions := self.model.measures[limit.name].conditions) is None:
            return Cap.of(limit, self.axis(limit.name, limit.sign))
        weights, rows = (np.array(list(self.model.measures)) == limit.name).astype(float), []
        expressions = Expressions(self.choices, limit.name, 0, self._expressions)
        for formula, ceiling in conditions:
            step = float(step_of(self.model, limit.name, formula) or 0)
            axis = Axis(weights, expressions.of(formula, 1), step)
            if axis.linear.high > ceiling:
                rows.append(Cap(axis, axis.floored(ceiling), 0))
        return Cap(Axis(weights, Linear.fixed(0), 1), 0, 0, tuple(rows))

    def _sum(self, weights: Floats) -> Axis:
        used = {name: w for name, w in zip(self.model.measures, weights.tolist(), strict=True) if w}
        terms = [
            self._expressions(name).of(self.model.formula(name), 1 if weight > 0 else -1)
            for name, weight in used.items()
        ]
        step: Step = common_step((weight, self._step(name)) for name, weight in used.items())
        return Axis(weights, weighted_sum(terms, list(used.values())), float(step or Fraction(0)))

    def _float(self, name: str) -> float:
        return float(self._step(name) or 0)
