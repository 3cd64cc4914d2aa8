"""Turns formulas into linear expressions, with the variables and rows that they need.

An expression is asked for with a sign. For +1 it is never below the formula's true value, and can
be brought down to it; for −1 it is never above. That suffices to minimise or cap sign × value, and
spares a maximum that is being pushed down any binary variables.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import product
from typing import assert_never

import numpy as np

from scos_framework.plugin import (
    Call,
    Chance,
    Chosen,
    Figure,
    Floats,
    Fold,
    Formula,
    Ints,
    Leg,
    Model,
    Quantity,
    Run,
    Threshold,
    Timed,
    in_order,
)
from scos_plugins.algorithms.solvers.mip.choices import PlanVariables
from scos_plugins.algorithms.solvers.mip.lattice import around, step_of
from scos_plugins.algorithms.solvers.mip.linear import (
    Inexpressible,
    Linear,
    Matrix,
    unit_of,
    weighted_sum,
)
from scos_plugins.algorithms.solvers.mip.pieces import Line, Piece, only_sum, pieces_of

NODES = (Run, Leg, Chosen, Quantity, Fold, Call, Threshold)
"""The kinds of node that have a linear form."""

MOST_COMBINATIONS = 5000
MOST_TASKS_IN_A_TABLE = 30  # each is an axis of an array

Key = tuple[Formula, int]
"""A node, and the sign that it is asked for with."""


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
        self._extras = set(in_order(self.measure.extra) if self.measure.extra else ())
        self._is_piecewise: dict[Formula, bool] = {}

    def of(self, formula: Formula, sign: int) -> Linear:
        """The formula's expression."""
        # Long workflows are too deep for recursion, so first find the signs that each node needs.
        nodes, needed = in_order(formula), {(formula, sign)}
        for node in reversed(nodes):
            for own_sign in (1, -1):
                if (node, own_sign) in needed and not self._is_made_of_pieces(node):
                    needed.update(_needs(node, own_sign))
        for key in product(nodes, (1, -1)):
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
            if table is None:
                return None
            variables, values = table
            if not (values > 0).all():
                return None
            terms.append(Linear.lookup(variables, np.log(values)))
        return weighted_sum(terms, [1] * len(terms))

    def _is_made_of_pieces(self, node: Formula) -> bool:
        """If the node is a piecewise linear function of one sum, build it as one."""
        if not (isinstance(node, Fold) and node.operation is not np.add and node in self._extras):
            return False
        if node not in self._is_piecewise:
            self._is_piecewise[node] = False
            if total := only_sum(self.model, node):
                argument = self.choices.sum_of(*self.model.members(total))
                if pieces := pieces_of(node, argument.low, argument.high):
                    step = float(step_of(self.model, self.name, total) or 0)
                    value = self._one_of(pieces, argument, step)
                    self._known[node, 1] = self._known[node, -1] = value
                    self._is_piecewise[node] = True
        return self._is_piecewise[node]

    def _one_of(self, pieces: list[Piece], argument: Linear, step: float) -> Linear:
        """A binary for each piece, and how far into it the argument lies if that is on.

        As with a threshold, a value within noise of a cutoff may count for the piece on either
        side, and the evaluator then corrects it.
        """
        unit = unit_of(argument.spread, step)
        switches = self.matrix.variables(len(pieces), whole=True)
        self.matrix.row(switches, np.ones(len(pieces)), 1, 1)
        starts, stops, lines = map(list, zip(*pieces, strict=True))
        for later in range(1, len(pieces)):
            size = argument.size + abs(starts[later])
            stops[later - 1], starts[later] = around(starts[later], step, size)

        depths = []
        for switch, start, stop in zip(switches, starts, stops, strict=True):
            width = max(stop - start, 0)
            depths.append(self.matrix.between(0, width, unit))
            is_on = Linear(0, np.array([switch]), np.ones(1), 0, 1)
            self.matrix.at_most(weighted_sum([depths[-1], is_on], [1, -width]), 0, unit)
        at_start = Linear.lookup(switches, np.array(starts))
        self._equal(weighted_sum([at_start, *depths], [1] * (1 + len(depths))), argument)

        first_values = np.array(list(map(Line.at, lines, starts)))
        last_values = np.array(list(map(Line.at, lines, stops)))
        slopes = [line.slope for line in lines]
        value = weighted_sum([Linear.lookup(switches, first_values), *depths], [1, *slopes])
        reached = np.append(first_values, last_values)
        return replace(value, low=float(reached.min()), high=float(reached.max()))

    def _built(self, node: Formula, sign: int) -> Linear:
        match node:
            case Run():
                return self.choices.run(node.task, self.measure.values)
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
            case Chance() | Figure() | Timed():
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
        """Its switch, unless the case says which way it stands."""
        may_be_off, may_be_on = self.choices.case.allows(node, np.arange(2))
        if may_be_off and may_be_on:
            return self.switch(node, sign)
        if may_be_on:
            self.matrix.at_most(self.switch(node, -1).times(-1), -1, 1)
        else:
            self.matrix.at_most(self.switch(node, 1), 0, 1)
        return Linear.fixed(float(may_be_on))

    def switch(self, node: Threshold, sign: int) -> Linear:
        """A binary that may be off only under the cutoff; or for −1, on only from the cutoff up.

        Each value that a plan can have leaves it at least one way to stand. Near the cutoff it
        may have both, and the evaluator then corrects the plan's value.
        """
        [term] = node.terms
        if isinstance(term, Chosen):
            candidates, figures = self.model.members(term)
            if 0 < node.cutoff <= figures.min(initial=np.inf):  # so any one of them is enough
                return self.choices.any_of(candidates)
        value = self.of(term, sign)
        if not value.low < node.cutoff <= value.high:
            return Linear.fixed(float(value.low >= node.cutoff))

        step = float(step_of(self.model, self.name, term) or 0)
        under, over = around(node.cutoff, step, size=value.size + abs(node.cutoff))
        switch, unit = self.matrix.binary(), unit_of(value.spread, step)
        if sign == 1:  # value ≤ under + switch × (high − under)
            self.matrix.at_most(weighted_sum([value, switch], [1, under - value.high]), under, unit)
        else:  # value ≥ low + switch × (over − low)
            row = weighted_sum([value, switch], [-1, over - value.low])
            self.matrix.at_most(row, -value.low, unit)
        return switch

    def _maximum(self, terms: list[Linear], sign: int) -> Linear:
        """A variable that is at least each term. Terms that can never be the largest drop out."""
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
        """Exact, factor by factor. All factors but one must be small enough for a table."""
        tables, large = [], []
        for factor in _factors(node):
            table = (
                self._on_or_off(factor) if isinstance(factor, Threshold) else self._table(factor)
            )
            if table is None:
                large.append(factor)
            else:
                tables.append(table)
        if len(large) > 1:
            raise Inexpressible(f"{self.name} multiplies two terms that each span many tasks")
        so_far = self._exactly(large[0]) if large else Linear.fixed(1)
        for variables, values in tables:
            so_far = self._times(so_far, variables, values)
        return so_far

    def _on_or_off(self, node: Threshold) -> tuple[Ints, Floats]:
        """A threshold as a table: a variable for off, and one for on, as far as each can be."""
        switch = self._exactly(node)
        values = np.unique([switch.low, switch.high]).astype(float)
        variables = self.matrix.options(len(values), whole=False)
        self.matrix.row(variables, np.ones(len(values)), 1, 1)
        self._equal(Linear.lookup(variables, values), switch)
        return variables, values

    def _equal(self, one: Linear, other: Linear) -> None:
        for difference in (one.minus(other), other.minus(one)):
            self.matrix.at_most(difference, 0, unit_of(other.spread))

    def _times(self, value: Linear, options: Ints, factors: Floats) -> Linear:
        """`value` times the factor of whichever of the variables `options` is 1.

        The value is its least plus a share of its spread. Each option gets a variable for that
        share, which can be above 0 only if the option is taken (Balas's disjunctive form, 1979).
        """
        parts = [Linear.lookup(options, value.low * factors)]
        if value.spread:
            shares = self.matrix.variables(len(options))
            for share, option in zip(shares, options, strict=True):
                self.matrix.row(np.array([share, option]), np.array([1.0, -1.0]), -np.inf, 0)
            self._equal(Linear(value.low, shares, np.full(len(shares), value.spread), 0, 0), value)
            parts.append(Linear(0, shares, value.spread * factors, 0, 0))
        corners = np.outer([value.low, value.high], factors)
        whole = weighted_sum(parts, [1] * len(parts))
        return replace(whole, low=float(corners.min()), high=float(corners.max()))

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
            case Figure() | Timed():
                raise AssertionError("not among NODES")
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
        read = {task for node in nodes for task in self._tasks_of(node) if task}
        tasks = tuple(sorted(read)) or model.tasks[:1]  # even a constant needs some variables
        columns = [model.column_of[task] for task in tasks]
        sizes = model.sizes[columns].tolist()
        if len(tasks) > 1 and (
            math.prod(sizes) > MOST_COMBINATIONS or len(tasks) > MOST_TASKS_IN_A_TABLE
        ):
            return None
        plans = np.zeros((math.prod(sizes), len(model.tasks)), int)
        plans[:, columns] = np.indices(sizes).reshape(len(tasks), -1).T
        with np.errstate(all="ignore"):
            values = np.broadcast_to(
                model.node_values(self.name, formula, plans)[formula], len(plans)
            )
        if not np.isfinite(values).all():
            raise Inexpressible(f"{self.name} is not finite for every plan")
        candidates = model.encoding.candidates(plans)[:, columns]
        is_open = self.choices.is_open[candidates].all(axis=1)
        return self.choices.joint(tasks).ravel()[is_open], values[is_open]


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
