"""A linear stand-in for a model's formulas near given plans."""

from collections.abc import Sequence
from typing import assert_never

import numpy as np
from numpy.typing import NDArray

from scos_framework.plugin import (
    Call,
    Floats,
    Fold,
    Formula,
    Ints,
    Leg,
    Model,
    Run,
    in_order,
)

STEP = 1e-6  # of a function's argument, for a finite difference


class Slopes:
    """How much each quantity gains for each unit of each run's and leg's figure.

    In a sum that is fixed. Under a maximum it is 1 on the critical branch and 0 on the others.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        leaves: list[Formula] = [*map(Run, model.tasks), *model.legs]
        self.row_of = {leaf: row for row, leaf in enumerate(leaves)}
        self.names = [name for name in model.measures if model.has_figures(name)]
        self.nodes = {name: in_order(model.aggregate(name)) for name in self.names}
        self._plain_sums = {name for name in self.names if _is_plain_sum(self.nodes[name])}
        self.linear = len(self._plain_sums) == len(self.names)
        self._fixed: NDArray[np.float32] | None = None

    def at(self, plans: Ints) -> NDArray[np.float32]:
        """The slopes at each plan, as (runs and then legs, quantities, plans).

        If all formulas are linear, one plan stands for all, and the last axis has length 1.
        """
        if self._fixed is not None:
            return self._fixed
        if self.linear:
            plans = plans[:1]
        slopes = np.zeros((len(self.row_of), len(self.names), len(plans)), np.float32)
        with np.errstate(all="ignore"):
            for column, name in enumerate(self.names):
                for node, slope in self._slopes_by_node(name, plans).items():
                    if node in self.row_of:
                        slopes[self.row_of[node], column] = slope
        if not np.isfinite(slopes.sum()):  # as after dividing by a term that is 0
            slopes = np.nan_to_num(slopes, posinf=0, neginf=0)
        if self.linear:
            self._fixed = slopes
        return slopes

    def _slopes_by_node(self, name: str, plans: Ints) -> dict[Formula, Floats | float]:
        """The slope of a quantity against each node, by reverse-mode differentiation."""
        nodes = self.nodes[name]
        root = nodes[-1]
        # A sum's slopes are its weights, so it need not be evaluated.
        values = {} if name in self._plain_sums else self.model.node_values(name, root, plans)
        slopes: dict[Formula, Floats | float] = {root: 1.0}
        for node in reversed(nodes):
            if isinstance(node, Call | Fold):
                for term, term_slope in zip(node.terms, _term_slopes(node, values), strict=True):
                    slopes[term] = slopes.get(term, 0.0) + slopes[node] * term_slope
        return slopes


def _is_plain_sum(nodes: Sequence[Formula]) -> bool:
    for node in nodes:
        is_sum = isinstance(node, Fold) and node.operation is np.add
        if not (is_sum or isinstance(node, Run | Leg)):
            return False
    return True


def _term_slopes(
    node: Call | Fold, values: dict[Formula, Floats | float]
) -> Sequence[Floats | float]:
    """The slope of a node against each of its terms."""
    match node:
        case Call():
            argument = np.atleast_1d(values[node.terms[0]])
            just_below = node.function(argument * (1 - STEP))
            return [(values[node] - just_below) / (STEP * argument)]
        case Fold(operation=np.add):
            return node.weights
        case Fold(operation=np.multiply):
            return [values[node] / values[term] for term in node.terms]
        case Fold():  # a maximum or a minimum, whose deciding terms share the slope
            decides = [np.equal(values[term], values[node]).astype(float) for term in node.terms]
            deciding_count = sum(decides)
            return [term_decides / deciding_count for term_decides in decides]
        case _:
            assert_never(node)
