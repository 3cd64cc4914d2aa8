"""A model as a mixed-integer programme: its limits as caps, and its objectives as axes."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import numpy as np

from scos_framework.plugin import Floats, Leg, Limit, Model, Threshold
from scos_plugins.algorithms.solvers.mip.axes import Axis, Cap
from scos_plugins.algorithms.solvers.mip.cases import Case, OpenChoices
from scos_plugins.algorithms.solvers.mip.choices import PlanVariables
from scos_plugins.algorithms.solvers.mip.expressions import Expressions
from scos_plugins.algorithms.solvers.mip.highs import Rows
from scos_plugins.algorithms.solvers.mip.lattice import common_step, step_of
from scos_plugins.algorithms.solvers.mip.linear import Linear, Matrix, weighted_sum
from scos_plugins.algorithms.solvers.mip.outliers import FINE, FigureSizes

ALL_PLANS = Case()


class Formulation:
    """The plans of one case. Raises Inexpressible if the model has no linear form."""

    def __init__(self, model: Model, case: Case = ALL_PLANS) -> None:
        self.model, self.case, self.matrix = model, case, Matrix()
        self.choices = PlanVariables(model, self.matrix, case)
        self.sizes: Callable[[str], FigureSizes] = cache(
            lambda name: FigureSizes(model, name, case)
        )
        self._step = cache(partial(step_of, model))
        self._expressions: Callable[[str], Expressions] = cache(self._new_expressions)
        self._axes: dict[tuple[str, int], Axis] = {}
        self._rows: Rows | None = None
        self.limits = [self._cap(limit) for limit in model.limits]
        self.flat = Axis(np.zeros(len(model.measures)), Linear.fixed(0), 1)  # any plan will do
        signs = model.signs.astype(int).tolist()
        self.objectives = list(map(self.axis, model.objectives, signs))
        if case.needed:
            taken = [self._takes(options) for options in case.needed]
            self.matrix.at_most(weighted_sum(taken, [-1] * len(taken)), -1, 1)

    @property
    def rows(self) -> Rows:
        """The matrix as it is now. A new axis may add to it."""
        if self._rows is None or len(self._rows.floors) < len(self.matrix.floors):
            self._rows = Rows.of(self.matrix)
        return self._rows

    def axis(self, name: str, sign: int) -> Axis:
        """One quantity. A product goes by its logarithm, whose relaxation is far tighter."""
        if (name, sign) not in self._axes:
            weights = sign * self._only(name)
            logarithm = self._expressions(name).logarithm(self.model.formula(name))
            if logarithm is None:
                self._axes[name, sign] = self._sum(weights)
            else:
                fine = partial(_small_weight, logarithm)
                self._axes[name, sign] = Axis(
                    weights, logarithm.times(sign), 0, fine_difference=fine, is_logarithm=True
                )
        return self._axes[name, sign]

    def weighted(self, factors: Floats) -> Axis:
        """The sum of the objectives' costs, each times its factor."""
        if np.count_nonzero(factors) == 1 and factors.max() == 1:
            return self.objectives[int(factors.argmax())]
        limited_only = len(self.model.measures) - len(factors)
        return self._sum(np.pad(factors * self.model.signs, (0, limited_only)))

    def names_in(self, axis: Axis) -> list[str]:
        """The quantities that count on an axis."""
        return [
            name for name, weight in zip(self.model.measures, axis.weights, strict=True) if weight
        ]

    def own_axis(self, axis: Axis) -> Axis:
        """An axis of another case of the model, in the terms of this one."""
        if not axis.weights.any():
            return self.flat
        if axis.is_logarithm:
            return self.axis(self.names_in(axis)[0], int(axis.weights.sum()))
        return self._sum(axis.weights)

    def own_cap(self, cap: Cap) -> Cap:
        """A cap of another case of the model, in the terms of this one."""
        if cap.conditions is None:
            return replace(cap, axis=self.own_axis(cap.axis))
        limits = [limit.name for limit in self.model.limits]
        return self.limits[limits.index(self.names_in(cap.axis)[0])]

    def _new_expressions(self, name: str) -> Expressions:
        return Expressions(self.choices, name, float(self._step(name) or 0), self._expressions)

    def _only(self, name: str) -> Floats:
        """The weights that pick out one quantity."""
        return np.array([float(other == name) for other in self.model.measures])

    def _cap(self, limit: Limit) -> Cap:
        """A rule's violation is no use to a relaxation, so it gets a row for each condition."""
        conditions = self.model.measures[limit.name].conditions
        if conditions is None:
            return Cap.of(limit, self.axis(limit.name, limit.sign))
        weights, rows = self._only(limit.name), []
        expressions = Expressions(self.choices, limit.name, 0, self._expressions)
        for formula, ceiling, *_ in conditions:
            linear = expressions.of(formula, 1)
            if linear.high > ceiling:
                axis = Axis(weights, linear, float(step_of(self.model, limit.name, formula) or 0))
                rows.append(Cap(axis, axis.floored(ceiling), 0))
        return Cap(Axis(weights, Linear.fixed(0), 1), 0, 0, tuple(rows))

    def _sum(self, weights: Floats) -> Axis:
        model = self.model
        used = {
            name: weight
            for name, weight in zip(model.measures, weights.tolist(), strict=True)
            if weight
        }
        terms = [
            self._expressions(name).of(model.formula(name), 1 if weight > 0 else -1)
            for name, weight in used.items()
        ]
        step = common_step((weight, self._step(name)) for name, weight in used.items())

        def fine_difference() -> float:
            return min(
                abs(weight) * self.sizes(name).fine_difference for name, weight in used.items()
            )

        linear = weighted_sum(terms, list(used.values()))
        roundoff = min(model.roundoff[name] for name in used)
        return Axis(weights, linear, float(step or 0), roundoff, fine_difference)

    def _takes(self, options: OpenChoices) -> Linear:
        """An expression that can be 1 if the plan takes one of these options."""
        decision, numbers = options
        if isinstance(decision, Threshold):  # only its being on is ever an outlier
            return self._expressions(self.model.objectives[0]).switch(decision, -1)
        if isinstance(decision, Leg):
            variables, routes = self.choices.routes_of(decision)
            variables = variables[np.isin(routes, numbers)]
        else:
            variables = self.choices.of(decision)[list(numbers)]
        return Linear(0, variables, np.ones(len(variables)), 0, 1)


def _small_weight(linear: Linear) -> float:
    """A weight that nearly all its others exceed."""
    if not len(linear.weights):
        return np.inf
    return float(np.quantile(np.abs(linear.weights), FINE))
