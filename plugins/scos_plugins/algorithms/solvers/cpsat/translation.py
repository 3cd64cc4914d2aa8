"""States a model's formulas in whole numbers, node by node."""

import math
from dataclasses import replace
from typing import assert_never

import numpy as np

from scos_framework.plugin import (
    Call,
    Chance,
    Chosen,
    Figure,
    Fold,
    Formula,
    Leg,
    Quantity,
    Run,
    Threshold,
    Timed,
    blaming,
    in_order,
)
from scos_plugins.algorithms.solvers.cpsat.assignment import ChoiceVariables
from scos_plugins.algorithms.solvers.cpsat.timing import TimeVariables
from scos_plugins.algorithms.solvers.cpsat.whole_numbers import Affine, weighted_sum
from scos_plugins.algorithms.solvers.member import Unsuited

MOST_ENTRIES = 20_000  # in the table of a plugin's function


class Translator:
    """A run or a leg has other figures in each quantity, so the methods pass its `name` along."""

    def __init__(self, assignment: ChoiceVariables, timing: TimeVariables | None) -> None:
        self._assignment, self._timing = assignment, timing
        self._model, self._integers = assignment.model, assignment.integers
        self._values: dict[tuple[str, Formula], Affine] = {}

    def quantity(self, name: str) -> Affine:
        return self.value(name, self._model.formula(name))

    def value(self, name: str, formula: Formula) -> Affine:
        """The value of a part of a quantity's formula."""
        if (name, formula) not in self._values:
            for node in in_order(formula):  # terms first, so that there is no deep recursion
                if (name, node) not in self._values:
                    self._values[name, node] = self._translated(name, node)
        return self._values[name, formula]

    def _translated(self, name: str, node: Formula) -> Affine:
        model, assignment = self._model, self._assignment
        measure = model.measures[name]
        match node:
            case Run():
                span = model.span(node.task)
                return assignment.sum_of(np.arange(span.start, span.stop), measure.values[span])
            case Leg():
                if measure.legs is None or node not in model.layout.number_of_leg:
                    return Affine.fixed(0)
                return assignment.leg_figure(node, measure.legs)
            case Chosen():
                return assignment.sum_of(*model.members(node))
            case Quantity():
                return self.quantity(node.name)
            case Timed():
                assert self._timing is not None
                return self._timing.value_of(node)
            case Fold():
                return self._folded(name, node)
            case Threshold():
                return self._reaches(self.value(name, node.terms[0]), node.cutoff)
            case Call():
                return self._tabulated(name, node)
            case Chance() | Figure():
                raise AssertionError("not among NODES")
            case _:
                assert_never(node)

    def _folded(self, name: str, node: Fold) -> Affine:
        terms = [self.value(name, term) for term in node.terms]
        parts = list(zip(node.weights, terms, strict=True))
        if node.operation is np.add:
            return weighted_sum(parts, node.start)
        terms = [weighted_sum([part]) for part in parts]
        if node.operation is np.multiply:
            return self._product(name, terms, node.start)
        if math.isfinite(node.start):
            terms.append(Affine.fixed(node.start))
        return self._integers.extreme(terms, is_maximum=node.operation is np.maximum)

    def _product(self, name: str, terms: list[Affine], factor: float) -> Affine:
        factor *= math.prod(term.constant for term in terms if not term.terms)
        varying = [term for term in terms if term.terms] or [Affine.fixed(1)]
        product = varying[0]
        for term in varying[1:]:
            longer = self._integers.product(product, term)
            if longer is None:
                raise Unsuited(f"a product in {name} has more digits than CP-SAT can hold")
            product = longer
        return weighted_sum([(factor, product)])

    def _reaches(self, value: Affine, cutoff: float) -> Affine:
        """1 or 0. Where rounding or noise could put the value on either side, both are allowed."""
        integers = self._integers
        whole, is_reached = integers.whole(value), integers.boolean()
        lower, upper = whole.counts_around(cutoff)
        least_on, most_off = math.ceil(lower), math.floor(upper)
        has_noise = whole.error or whole.unit % 1 or whole.offset % 1
        if not has_noise:  # floats add whole numbers exactly
            least_on = math.ceil(np.clip((cutoff - whole.offset) / whole.unit, lower, upper))
            most_off = least_on - 1
        integers.cp.add(whole.units >= least_on).only_enforce_if(is_reached)
        integers.cp.add(whole.units <= most_off).only_enforce_if(~is_reached)
        return integers.scaled(is_reached)

    def _tabulated(self, name: str, node: Call) -> Affine:
        """A plugin's function, as a table of all the values that its argument can take."""
        integers = self._integers
        if len(node.terms) != 1:
            raise Unsuited(f"{name} is worked out with a function of several terms")
        argument = integers.whole(integers.named(self.value(name, node.terms[0])))
        if argument.error or argument.most - argument.fewest >= MOST_ENTRIES:
            raise Unsuited(f"a function in {name} has too many possible arguments to list")

        counts = np.arange(argument.fewest, argument.most + 1)
        exact = argument.offset + counts * argument.unit
        with blaming(f"a function in {name}"), np.errstate(all="ignore"):
            # The evaluator's sum may lie a hair to either side, and the function may jump there.
            hair = 0 if not (argument.unit % 1 or argument.offset % 1) else 1e-13 * np.abs(exact)
            below, results, above = (node.function(exact + way * hair) for way in (-1, 0, 1))
        if not (np.isfinite(results).all() and np.allclose(below, above, 1e-9, 1e-9)):
            raise Unsuited(f"a function in {name} jumps or fails at some of its arguments")

        table, unit, error = integers.table_of(np.broadcast_to(results, exact.shape).tolist())
        result = integers.integer(min(table), max(table))
        integers.cp.add_element(argument.units - argument.fewest, table, result)
        return replace(integers.scaled(result, unit), error=error)
