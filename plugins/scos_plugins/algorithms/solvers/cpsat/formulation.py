"""The whole model, and the one question that is asked of it: is there a plan that is news?

A plan is news unless a known one is at least as good on every objective. Asking again and again
finds the whole front, and the last "no" proves it (Sylva and Crema, 2004). When only one weighted
sum is wanted, the plan must also be no worse by that sum than the best that is known.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from ortools.sat.python.cp_model import CpModel, IntVar

from scos_framework.plugin import Floats, Ints, Model
from scos_plugins.algorithms.solvers.cpsat.assignment import ChoiceVariables
from scos_plugins.algorithms.solvers.cpsat.timing import TimeVariables
from scos_plugins.algorithms.solvers.cpsat.translation import Translator
from scos_plugins.algorithms.solvers.cpsat.whole_numbers import (
    IntegerModel,
    weighted_sum,
)


class Question(NamedTuple):
    """A model to minimise."""

    cp: CpModel
    least_sum: Callable[[float], float]  # from a bound on its objective to one on the true sum


class ConstraintModel:
    """Making one raises `Unsuited` if the model has something that it cannot state."""

    def __init__(self, model: Model) -> None:
        self._model, self._integers = model, IntegerModel()
        self._assignment = ChoiceVariables(model, self._integers)
        self._timing = TimeVariables(self._assignment) if model.is_scheduled else None
        translator = Translator(self._assignment, self._timing)
        self._add_limits(translator)
        self._costs = [
            weighted_sum([(sign, translator.quantity(name))])
            for name, sign in zip(model.objectives, model.signs.tolist(), strict=True)
        ]
        self._named_costs = list(map(self._integers.named, self._costs))
        self._passes_horizon = self._horizon_flag()

    @property
    def is_exact(self) -> bool:
        """Whether it values plans just as the evaluator does, as far as can be told beforehand."""
        times_are_exact = self._timing is None or self._timing.grid.is_exact
        return times_are_exact and not any(cost.error for cost in self._named_costs)

    def _add_limits(self, translator: Translator) -> None:
        for limit in self._model.limits:
            conditions = self._model.measures[limit.name].conditions
            if conditions is None:
                value = weighted_sum([(limit.sign, translator.quantity(limit.name))])
                self._integers.cap(value, limit.ceiling)
            for condition in conditions or ():  # a rule's own terms are simpler than its violation
                value = translator.value(limit.name, condition.formula)
                self._integers.cap(value, condition.ceiling)

    def _horizon_flag(self) -> IntVar | None:
        """Whether any task starts after the horizon.

        One may, if it has to wait that long, but it cannot be held back so far. The model does not
        tell the two apart. So among equally good schedules it prefers those that raise no doubt.
        """
        shop, timing = self._model.shop, self._timing
        if shop is None or timing is None or not shop.most_delay:
            return None
        flag, last = self._integers.boolean(), int(timing.grid.steps(shop.horizon * shop.scale))
        for start in timing.starts:
            self._integers.cp.add(start <= last).only_enforce_if(~flag)
        return flag

    # Asking.

    def question(self, factors: Floats, known: Floats, most: float, hint: Ints | None) -> Question:
        """For the least weighted sum, up to `most`, among plans that no `known` costs cover."""
        integers = self._integers.copy()
        cp, costs = integers.cp, list(map(integers.whole, self._named_costs))
        for point in known.tolist():
            ways = []
            for cost, value in zip(costs, point, strict=True):
                is_better = integers.boolean()
                cp.add(cost.units <= cost.last_below(value)).only_enforce_if(is_better)
                cp.add(cost.units > cost.last_below(value)).only_enforce_if(~is_better)
                ways.append(is_better)
            cp.add_bool_or(ways)

        # Rounding a cost twice would lose more than rounding its weighted terms once.
        parts = self._named_costs if self.is_exact else self._costs
        total = integers.whole(weighted_sum(zip(factors.tolist(), parts, strict=True)))
        if math.isfinite(most):
            cp.add(total.units <= total.last_up_to(most))
        # CP-SAT reports a bound of 0 if it has none, so the objective must never be less than that.
        excess, scale = total.units - total.fewest, 1
        if self._passes_horizon is not None:
            excess, scale = 2 * excess + self._passes_horizon, 2
        cp.minimize(excess)
        if hint is not None:
            self._add_hint(cp, hint)

        def least_sum(bound: float) -> float:
            return total.value_at(total.fewest + round(bound) // scale) - total.error

        return Question(cp, least_sum)

    def _add_hint(self, cp: CpModel, plan: Ints) -> None:
        chosen = set(self._model.encoding.candidates(plan).tolist())
        for candidate, literal in enumerate(self._assignment.is_chosen):
            cp.add_hint(literal, candidate in chosen)
        if self._timing is not None and self._model.shop is not None:
            starts = self._timing.grid.steps(self._model.shop.in_ticks(plan[None]).starts[0])
            for variable, start in zip(self._timing.starts, starts.tolist(), strict=True):
                cp.add_hint(variable, start)

    # Reading the answer.

    def plan_in(self, solution: Ints) -> Ints:
        """The plan of a solution, which has a value for each of the model's variables."""
        model, shop = self._model, self._model.shop
        is_chosen = solution[[literal.index for literal in self._assignment.is_chosen]]
        genes = np.flatnonzero(is_chosen) - model.offsets
        if self._timing is None or shop is None:
            return model.encoding.completed(genes)
        steps = solution[[start.index for start in self._timing.starts]]
        starts = steps * self._timing.grid.step / shop.scale
        if shop.most_delay and starts.max() > shop.horizon:
            return self._within_horizon(genes, starts)
        return shop.plans_with(genes[None], starts[None])[0]

    def _within_horizon(self, genes: Ints, starts: Floats) -> Ints:
        """Tasks that start after the horizon keep their order, but are not held back."""
        shop = self._model.shop
        assert shop is not None
        plan = shop.plans_with(genes[None], starts[None])[0]
        delays = np.where(starts > shop.horizon, 0, shop.delays_in(plan))
        return shop.plans(genes, starts.argsort(kind="stable").argsort(), delays)
