"""Tells whether a formula only rises with its terms, which several solvers rely on."""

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
    Timed,
    in_order,
)


def is_rising(formula: Formula, signed: bool) -> bool:
    """Whether no node falls as a term rises. `signed` says that figures may be negative."""
    return all(_rises(node, signed) for node in in_order(formula))


def _rises(node: Formula, signed: bool) -> bool:
    match node:
        case Run() | Leg() | Chosen() | Chance() | Figure() | Timed():
            return True
        case Quantity():
            return False
        case Call():
            return node.increasing and len(node.terms) == 1
        case Fold(operation=np.multiply) if signed:
            return False
        case Fold():
            # A negative weight on a sum over candidates can move into that sum's figures.
            pairs = zip(node.terms, node.weights, strict=True)
            return all(weight >= 0 or isinstance(term, Chosen) for term, weight in pairs)
        case _:
            assert_never(node)
