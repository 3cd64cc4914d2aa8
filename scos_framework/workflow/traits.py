"""What can be told of a formula by looking at it."""

from collections.abc import Container
from dataclasses import replace
from typing import assert_never

import numpy as np

from scos_framework.workflow.formula import add, call, maximum, multiply
from scos_framework.workflow.nodes import (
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
    is_averaged,
    terms_of,
)
from scos_framework.workflow.walking import in_order


def quantities_in(formula: Formula) -> list[str]:
    """The other quantities that it reads."""
    return [node.name for node in in_order(formula) if isinstance(node, Quantity)]


def subtracts(formula: Formula) -> bool:
    """Whether any of its sums has a negative weight or start, so that it can cancel."""
    return any(map(_has_a_negative_term, in_order(formula)))


def _has_a_negative_term(node: Formula) -> bool:
    match node:
        case Run() | Leg() | Chance() | Figure() | Quantity() | Timed() | Call():
            return False
        case Chosen():
            return bool(node.figures.min(initial=0) < 0)
        case Fold():
            return node.operation is np.add and min(node.start, *node.weights, 0) < 0
        case _:
            assert_never(node)


def takes_away(formula: Formula, leaves: Container[Formula]) -> bool:
    """Whether any of its sums has a negative weight on one of these leaves."""
    sums = (node for node in in_order(formula) if isinstance(node, Fold))
    return any(
        weight < 0 and term in leaves
        for node in sums
        for term, weight in zip(node.terms, node.weights, strict=True)
    )


def magnitude(formula: Formula) -> Formula:
    """A formula for the size of its terms, to be given runs and legs without their signs."""
    sizes: dict[Formula, Formula] = {}
    for node in in_order(formula):
        sizes[node] = _magnitude_of(node, [sizes[term] for term in terms_of(node)])
    return sizes[formula]


def _magnitude_of(node: Formula, term_sizes: list[Formula]) -> Formula:
    match node:
        case Run() | Leg() | Chance() | Timed() | Threshold():
            return node
        case Chosen():
            return replace(node, figures=np.abs(node.figures))
        case Fold(operation=np.add):
            return add([abs(node.start), *term_sizes], [1, *map(abs, node.weights)])
        case Fold(operation=np.multiply):
            return multiply(term_sizes)
        case Fold():
            return maximum(term_sizes)
        case Call() | Quantity() | Figure():
            return call(np.abs, node)
        case _:
            assert_never(node)


def takes_mean_too_early(formula: Formula, uncertain: Container[Formula] = ()) -> bool:
    """Whether a mean goes through anything but sums and fixed factors, and so stops being one.

    The expected maximum of two times, for one, is more than the maximum of their means.
    `uncertain` holds the leaves whose figures are themselves means.
    """
    means: set[Formula] = set()
    for node in in_order(formula):
        mean_terms = sum(term in means for term in terms_of(node))
        if mean_terms and not _keeps_the_mean(node, mean_terms):
            return True
        if mean_terms or is_averaged(node) or node in uncertain:
            means.add(node)
    return False


def _keeps_the_mean(node: Formula, mean_terms: int) -> bool:
    """A sum of means is a mean, and so is one mean times fixed factors. Nothing else is."""
    if not isinstance(node, Fold):
        return False
    return node.operation is np.add or (node.operation is np.multiply and mean_terms == 1)
