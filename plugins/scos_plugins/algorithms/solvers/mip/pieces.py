"""Sees when a formula is a piecewise linear function of one sum, as a provider's discounts are.

Node by node, such a formula gets a switch and a product for each tier, and a minimum over them.
That relaxes loosely, since each part may take a different view of where the sum lies. As one
choice among its pieces, the relaxation is the function's convex envelope, which is the tightest
there is for one sum (Croxton, Gendron and Magnanti, 2003).
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from scos_framework.plugin import Chosen, Fold, Formula, Model, Threshold, in_order


class Line(NamedTuple):
    """A linear function of the sum."""

    intercept: float
    slope: float = 0.0

    def at(self, argument: float) -> float:
        """Its value where the sum is `argument`."""
        return self.intercept + self.slope * argument


class Piece(NamedTuple):
    """The function from one cutoff up to the next. The outer pieces end where the sum does."""

    start: float
    stop: float
    line: Line


def only_sum(model: Model, formula: Fold) -> Chosen | None:
    """The one sum that a formula reads, if it multiplies that sum by thresholds on it."""
    nodes = in_order(formula)
    if not any(isinstance(node, Fold) and node.operation is np.multiply for node in nodes):
        return None
    sums = []
    for node in nodes:
        if isinstance(node, Chosen):
            sums.append(node)
        elif isinstance(node, Threshold):
            if not isinstance(node.terms[0], Chosen):
                return None
        elif not isinstance(node, Fold):
            return None
    if not sums:
        return None
    first = model.members(sums[0])
    for other in sums[1:]:  # each rule makes a node of its own for the same sum
        if not all(map(np.array_equal, first, model.members(other))):
            return None
    return sums[0]


def pieces_of(formula: Fold, low: float, high: float) -> list[Piece] | None:
    """The pieces for a sum from `low` to `high`, or None if it bends between two cutoffs."""
    nodes = in_order(formula)
    cutoffs = {node.cutoff for node in nodes if isinstance(node, Threshold)}
    inner_cutoffs = sorted(cutoff for cutoff in cutoffs if low < cutoff <= high)
    pieces = []
    for start, stop in pairwise([low, *inner_cutoffs, high]):
        lines: dict[Formula, Line] = {}
        for node in nodes:
            line = _line_of(node, lines, start, stop)
            if line is None:
                return None
            lines[node] = line
        pieces.append(Piece(start, stop, lines[formula]))
    return pieces


def _line_of(node: Formula, lines: dict[Formula, Line], start: float, stop: float) -> Line | None:
    """A node between two cutoffs, given the `lines` of its terms."""
    if isinstance(node, Threshold):
        return Line(float(start >= node.cutoff))
    if not isinstance(node, Fold):
        return Line(0.0, 1.0)  # the sum itself
    terms = [lines[term] for term in node.terms]
    if node.operation is np.add:
        intercept, slope = np.array(node.weights) @ np.reshape(terms, (-1, 2))
        return Line(node.start + intercept, slope)
    if node.operation is np.multiply:
        sloping = [term for term in terms if term.slope]
        factor = math.prod(term.intercept for term in terms if not term.slope)
        if len(sloping) > 1:
            return None
        intercept, slope = sloping[0] if sloping else Line(1.0)
        return Line(factor * intercept, factor * slope)
    # A maximum or a minimum is straight if one term decides it at both ends.
    ends = np.array([[term.at(start), term.at(stop)] for term in terms])
    decides = (ends == node.operation.reduce(ends)).all(axis=1)
    return terms[decides.argmax()] if decides.any() else None
