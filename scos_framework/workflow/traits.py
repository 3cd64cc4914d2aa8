"""What can be told of a formula by looking at it."""

from collections.abc import Container

import numpy as np

from scos_framework.workflow.formula import (
    Call,
    Chosen,
    Fold,
    Formula,
    Quantity,
    add,
    call,
    in_order,
    is_averaged,
    maximum,
    multiply,
)


def quantities_in(formula: Formula) -> list[str]:
    """The other quantities that it reads."""
    return [node.name for node in in_order(formula) if isinstance(node, Quantity)]


def subtracts(formula: Formula) -> bool:
    """Whether any of its sums has a negative weight or start, so that it can cancel."""
    if any(isinstance(x, Chosen) and x.figures.min(initial=0) < 0 for x in in_order(formula)):
        return True
    sums = (x for x in in_order(formula) if isinstance(x, Fold) and x.operation is np.add)
    return any(min(node.start, *node.weights, 0) < 0 for node in sums)


def magnitude(formula: Formula) -> Formula:
    """A formula for the size of its terms, to be given the figures without their signs."""
    sizes: dict[Formula, Formula] = {}
    for node in in_order(formula):
        if isinstance(node, Fold):
            terms = [sizes[term] for term in node.terms]
            if node.operation is np.add:
                sizes[node] = add([abs(node.start), *terms], [1, *map(abs, node.weights)])
            else:
                sizes[node] = multiply(terms) if node.operation is np.multiply else maximum(terms)
        else:
            sizes[node] = call(np.abs, node) if isinstance(node, Call) else node
    return sizes[formula]


def takes_mean_too_early(formula: Formula, uncertain: Container[Formula] = ()) -> bool:
    """Whether a mean goes through anything but sums and fixed factors, and so stops being one.

    `uncertain` holds the leaves whose figures are themselves means.
    """
    means: set[Formula] = set()
    for node in in_order(formula):
        count = sum(term in means for term in getattr(node, "terms", ()))
        operation = getattr(node, "operation", None)
        if count > (operation is np.multiply) and operation is not np.add:
            return True
        if count or is_averaged(node) or node in uncertain:
            means.add(node)
    return False
