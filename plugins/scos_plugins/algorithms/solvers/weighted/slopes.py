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

STEP = 1e-6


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
        self.linear = all(
            isinstance(node, Run | Leg) or (isinstance(node, Fold) and node.operation is np.add)
            for nodes in self.nodes.values()
            for node in nodes
        )
        self._fixed: NDArray[np.float32] | None = None

    def at(self, plans: Ints) -> NDArray[np.float32]:
        """An array by leaf (the runs, then the legs), quantity and plan."""
        if self._fixed is not None:
            return self._fixed
        plans = plans[:1] if self.linear else plans
        slopes = np.zeros((len(self.row_of), len(self.nodes), len(plans)), np.float32)
        with np.errstate(all="ignore"):
            for q, name in enumerate(self.nodes):
                for leaf, slope in self._backwards(name, plans).items():
                    if leaf in self.row_of:
                        slopes[self.row_of[leaf], q] = slope
        if not np.isfinite(slopes.sum()):
            slopes = np.nan_to_num(slopes, posinf=0, neginf=0)
        self._fixed = slopes if self.linear else None
        return slopes

    def _backwards(self, name: str, plans: Ints) -> dict[Formula, Floats | float]:
        """Reverse-mode differentiation."""
        nodes = self.nodes[name]
        linear = all(
            isinstance(n, Run | Leg) or getattr(n, "operation", None) is np.add for n in nodes
        )
        values = {} if linear else self.model.node_values(name, nodes[-1], plans)
        slopes: dict[Formula, Floats | float] = {nodes[-1]: 1.0}
        for node in reversed(nodes):
            if isinstance(node, Call | Fold):
                for term, local in zip(node.terms, _local(node, values), strict=True):
                    slopes[term] = slopes.get(term, 0.0) + slopes[node] * local
        return slopes


def _local(node: Call | Fold, values: dict[Formula, Floats | float]) -> Sequence[Floats | float]:
    """The slope of a node against each of its terms."""
    match node:
        case Call():
            given = np.atleast_1d(values[node.terms[0]])
            return [(values[node] - node.function(given * (1 - STEP))) / (STEP * given)]
        case Fold(operation=np.add):
            return node.weights
        case Fold(operation=np.multiply):
            return [values[node] / values[term] for term in node.terms]
        case Fold():  # a maximum or a minimum, whose deciding terms share the slope
            decisive = [np.equal(values[term], values[node]) * 1.0 for term in node.terms]
            return [each / sum(decisive) for each in decisive]
        case _:
            assert_never(node)
