"""Turns formulas into linear expressions, with the variables and rows that they need.

An expression is asked for with a sign. For +1 it is never below the formula's true value, and can
be brought down to it; for −1 it is never above. That suffices to minimise or cap sign × value, and
spares a maximum that is being pushed down any binary variables.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import assert_never

import numpy as np

from scos_framework.plugin import (
    Call,
    Chance,
    Chosen,
    Floats,
    Fold,
    Formula,
    Ints,
    Leg,
    Model,
    Quantity,
    Run,
    Threshold,
    in_order,
)
from scos_plugins.algorithms.solvers.mip.choices import PlanVariables
from scos_plugins.algorithms.solvers.mip.lattice import step_of
from scos_plugins.algorithms.solvers.mip.linear import Inexpressible, Linear, Matrix, weighted_sum

NODES = (Run, Leg, Chosen, Quantity, Fold, Call, Threshold)
"""The kinds of node that have a linear form."""

MOST_COMBINATIONS = 5000
UNITS_IN_SPREAD = 1000
BELOW = 1e-6  # of a spread: how far under a cutoff a value with no step is taken to stay

Key = tuple[Formula, int]


def unit_of(spread: float, step: float = 0) -> float:
    """What a row counts in, so that its weights are neither tiny nor huge."""
    return (
        step
        if step > 0 and spread / step < 1e3 * UNITS_IN_SPREAD
        else spread / UNITS_IN_SPREAD or 1
    )


class Expressions:
    """The expressions of one quantity."""

    def __init__(
        self,
        choices: PlanVariables,
        name: str,
        step: float,
        of_other: Callable[[str], "Expressions"],
    ) -> None:
        self._of_other = of_other
        self.choices, self.name, self.step = choices, name, step
        self.model: Model = choices.model
        self.matrix: Matrix = choices.matrix
        self.measure = self.model.measures[name]
        self.legs = set(self.model.legs if self.measure.legs is not None else ())
        self._known: dict[Key, Linear] = {}

    def of(self, formula: Formula, sign: int) -> Linear:
        """The formula's expression."""
        # Long workflows are too deep for recursion, so first find the signs that each node needs.
        nodes, needed = in_order(formula), {(formula, sign)}
        for node in reversed(nodes):
            for own in (own for own in (1, -1) if (node, own) in needed):
                needed.update(_needs(node, own))
        for key in ((node, own) for node in nodes for own in (1, -1)):
            if key in needed and key not in self._known:
                self._known[key] = self._built(*key)
        return self._known[formula, sign]

    def logarithm(self, formula: Formula) -> Linear | None:
        """The exact logarithm of a product whose factors are all positive, and each small."""
        if not (isinstance(formula, Fold) and formula.operation is np.multiply):
            return None
        terms = []
        for factor in _factors(formula):
            table = self._table(factor)
            if table is None or not (table[1] > 0).all():
                return None
            terms.append(Linear.lookup(table[0], np.log(table[1])))
        return weighted_sum(terms, [1] * len(terms))

    def _built(self, node: Formula, sign: int) -> Linear:
        match node:
            case Run():
                figures = self.measure.values[self.model.span(node.task)]
                return Linear.lookup(self.choices.of(node.task), figures)
            case Leg() if node in self.legs:
                return self.choices.leg(node, self.measure.legs)
            case Leg():
                return Linear.fixed(0)
            case Chosen():
                return self.choices.sum_of(*self.model.members(node))
            case Quantity():
                return self._of_other(node.name).of(self.model.formula(node.name), sign)
            case Threshold():
                return self._threshold(node, sign)
            case Call():
                return Linear.lookup(*self._small(node))
            case Fold():
                return self._fold(node, sign)
            case Chance():
                raise AssertionError("not among NODES")
            case _:
                assert_never(node)

    def _fold(self, node: Fold, sign: int) -> Linear:
        if node.operation is np.multiply:
            return self._product(node)
        terms = [self._known[key] for key in _needs(node, sign)]
        if node.operation is np.add:
            return weighted_sum(terms, node.weights, node.start)
        if node.operation is np.maximum:
            return self._maximum(terms, sign)
        return self._maximum([term.times(-1) for term in terms], -sign).times(-1)

    def _threshold(self, node: Threshold, sign: int) -> Linear:
        [term] = node.terms
        if isinstance(term, Chosen) and 0 < node.cutoff <= self.model.members(term)[1].min(
            initial=np.inf
        ):
            return self.choices.any_of(self.model.members(term)[0])
        value = self._known[term, sign]
        if not value.low < node.cutoff <= value.high:
            return Linear.fixed(float(value.low >= node.cutoff))
        switch, step = self.matrix.binary(), float(step_of(self.model, self.name, term) or 0)
        under, over = node.cutoff - BELOW * value.spread, node.cutoff
        if step > BELOW * value.spread:
            over = step * math.ceil(node.cutoff / step)
            under = over - step
        under = max(under, value.low)
        if sign == 1:  # it may be off only under the cutoff
            row, bound = weighted_sum([value, switch], [1, under - value.high]), under
        else:  # and on only over it
            row, bound = weighted_sum([value, switch], [-1, over - value.low]), -value.low
        self.matrix.at_most(row, bound, unit_of(value.spread, step))
        return switch

    def _maximum(self, terms: list[Linear], sign: int) -> Linear:
        surest = max(terms, key=lambda term: term.low)
        terms = [term for term in terms if term.high > surest.low or term is surest]
        if len(terms) == 1:
            return surest
        low, high = surest.low, max(term.high for term in terms)
        unit = unit_of(high - low, self.step)
        result = self.matrix.between(low, high, unit)
        if sign == 1:
            for term in terms:
                self.matrix.at_most(term.minus(result), 0, unit)
            return result
        # Pushed up, it is held down by one term of the solver's choosing.
        picks = [self.matrix.binary() for _ in terms]
        self.matrix.at_most(weighted_sum(picks, [-1] * len(picks)), -1, 1)
        for term, pick in zip(terms, picks, strict=True):
            room = high - term.low
            self.matrix.at_most(weighted_sum([result, term, pick], [1, -1, room]), room, unit)
        return result

    def _product(self, node: Fold) -> Linear:
        """Exact, factor by factor: the product so far is shared out over the factor's cases."""
        factors = _factors(node)
        tables = [self._cases(x) if isinstance(x, Threshold) else self._table(x) for x in factors]
        large = [factor for factor, table in zip(factors, tables, strict=True) if table is None]
        if len(large) > 1:
            raise Inexpressible(f"{self.name} multiplies two terms that each span many tasks")
        product = self._exactly(large[0]) if large else Linear.fixed(1)
        for variables, values in filter(None, tables):
            product = self._times(product, variables, values)
        return product

    def _cases(self, node: Threshold) -> tuple[Ints, Floats]:
        """A threshold as a table: a variable for off, and one for on."""
        value, cases = self._exactly(node), self.matrix.cases(2, whole=False)
        self.matrix.row(cases, np.ones(2), 1, 1)
        self._equal(Linear.lookup(cases, np.arange(2.0)), value)
        return cases, np.arange(2.0)

    def _equal(self, one: Linear, other: Linear) -> None:
        for difference in (one.minus(other), other.minus(one)):
            self.matrix.at_most(difference, 0, unit_of(other.spread))

    def _times(self, value: Linear, cases: Ints, factors: Floats) -> Linear:
        """`value` times the factor of whichever of the variables `cases` is 1."""
        parts = [Linear.lookup(cases, value.low * factors)]
        if value.spread:
            shares = self.matrix.variables(len(cases))  # of the spread, in each case
            for share, case in zip(shares, cases, strict=True):
                self.matrix.row(np.array([share, case]), np.array([1.0, -1.0]), -np.inf, 0)
            self._equal(Linear(value.low, shares, np.full(len(shares), value.spread), 0, 0), value)
            parts.append(Linear(0, shares, value.spread * factors, 0, 0))
        corners = np.outer([value.low, value.high], factors)
        product = weighted_sum(parts, [1] * len(parts))
        return replace(product, low=float(corners.min()), high=float(corners.max()))

    def _exactly(self, node: Formula) -> Linear:
        """An expression that equals the formula, whichever way it is pushed."""
        above, below = self.of(node, 1), self.of(node, -1)
        self.matrix.at_most(above.minus(below), 0, unit_of(above.spread))
        return above

    def _small(self, node: Formula) -> tuple[Ints, Floats]:
        if (table := self._table(node)) is None:
            raise Inexpressible(
                f"{self.name} is worked out with a function of more than "
                f"{MOST_COMBINATIONS:,} combinations of candidates"
            )
        return table

    def _tasks_of(self, node: Formula) -> Iterable[str | None]:
        """The tasks whose choice a node reads by itself, and not through its terms."""
        model = self.model
        match node:
            case Run() | Chance():
                return [node.task]
            case Leg():
                return node if node in self.legs else ()
            case Chosen():
                candidates, _ = model.members(node)
                return [model.tasks[task] for task in np.unique(model.task_of[candidates])]
            case Quantity():
                return model.tasks
            case Fold() | Call():
                return ()
            case _:
                assert_never(node)

    def _table(self, formula: Formula) -> tuple[Ints, Floats] | None:
        """A variable and the formula's value for each combination of its tasks' candidates."""
        model, nodes = self.model, in_order(formula)
        tasks = tuple(sorted({task for x in nodes for task in self._tasks_of(x) if task}))
        tasks = tasks or model.tasks[:1]
        columns = [model.column_of[task] for task in tasks]
        sizes = model.sizes[columns].tolist()
        if len(tasks) > 1 and (math.prod(sizes) > MOST_COMBINATIONS or len(tasks) > 30):
            return None
        plans = np.zeros((math.prod(sizes), len(model.tasks)), int)
        plans[:, columns] = np.indices(sizes).reshape(len(tasks), -1).T
        with np.errstate(all="ignore"):
            values = np.broadcast_to(
                model.node_values(self.name, formula, plans)[formula], len(plans)
            )
        if not np.isfinite(values).all():
            raise Inexpressible(f"{self.name} is not finite for every plan")
        return self.choices.joint(tasks).ravel(), values


def _needs(node: Formula, sign: int) -> list[Key]:
    """The expressions that a node's own is made of."""
    if isinstance(node, Threshold):
        return [(node.terms[0], sign)]
    if not isinstance(node, Fold) or node.operation is np.multiply:
        return []
    pairs = zip(node.terms, node.weights, strict=True)
    return [(term, sign if weight > 0 else -sign) for term, weight in pairs]


def _factors(formula: Formula) -> list[Formula]:
    """The factors of a product, with those of any product inside it."""
    factors, waiting = [], [formula]
    while waiting:
        node = waiting.pop()
        if isinstance(node, Fold) and node.operation is np.multiply:
            waiting.extend(node.terms)
        else:
            factors.append(node)
    return factors
