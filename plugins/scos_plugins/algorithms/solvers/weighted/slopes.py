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

NEARLY_ZERO = 1e-300  # stands in for 0, which has no logarithm
STEP = 1e-6  # of a function's argument, for a finite difference


class Slopes:
    """How much each quantity gains for each unit of each run's and leg's figure.

    In a sum that is fixed. Under a maximum it is 1 on the critical branch and 0 on the others.

    A product and its figures both go by their logarithms. A plain product is then a sum, and its
    slopes stay near 1, however small or large the product is.

    Attributes:
        names: The quantities, which all have figures.
        is_logarithm: For each of them, whether it is a product.
        runs: Their figures in these terms, as (candidates, quantities).
    """

    def __init__(self, model: Model, names: Sequence[str] | None = None) -> None:
        self.model = model
        leaves: list[Formula] = [*map(Run, model.tasks), *model.legs]
        self.row_of = {leaf: row for row, leaf in enumerate(leaves)}
        if names is None:
            names = [name for name in model.measures if model.has_figures(name)]
        self.names = list(names)
        measures = [model.measures[name] for name in names]
        self.is_logarithm = np.array([each.aggregate == "product" for each in measures], bool)
        figures = np.reshape([each.values for each in measures], (len(names), len(model.sites)))
        self.runs = self.in_own_terms(figures.T)
        self.nodes = {name: in_order(model.aggregate(name)) for name in self.names}
        self._plain_sums = {
            name
            for name, is_logarithm in zip(self.names, self.is_logarithm, strict=True)
            if _is_plain(self.nodes[name], np.multiply if is_logarithm else np.add)
        }
        self.linear = len(self._plain_sums) == len(self.names)
        self._fixed: NDArray[np.float32] | None = None

    def in_own_terms(self, values: Floats) -> Floats:
        """Values of the quantities, as (rows, quantities), with logarithms for the products."""
        converted = values.copy()
        products = values[:, self.is_logarithm]
        converted[:, self.is_logarithm] = np.log(np.maximum(products, NEARLY_ZERO))
        return converted

    def is_exact(self, name: str) -> bool:
        """Whether a quantity's slopes are the same at every plan."""
        return name in self._plain_sums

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
                by_node = self._slopes_by_node(name, plans, self.is_logarithm[column])
                for node, slope in by_node.items():
                    if node in self.row_of:
                        slopes[self.row_of[node], column] = slope
        if not np.isfinite(slopes.sum()):  # as after dividing by a term that is 0
            slopes = np.nan_to_num(slopes, posinf=0, neginf=0)
        if self.linear:
            self._fixed = slopes
        return slopes

    def _slopes_by_node(
        self, name: str, plans: Ints, is_logarithm: bool
    ) -> dict[Formula, Floats | float]:
        """The slope of a quantity against each node, by reverse-mode differentiation."""
        nodes = self.nodes[name]
        root = nodes[-1]
        # A sum's slopes are its weights, so it need not be evaluated.
        is_plain = name in self._plain_sums
        values = {} if is_plain else self.model.node_values(name, root, plans)
        slopes: dict[Formula, Floats | float] = {root: 1.0}
        for node in reversed(nodes):
            if not isinstance(node, Call | Fold):
                continue
            own: Sequence[Floats | float]
            if is_logarithm and (is_plain or _is_fold(node, np.multiply)):
                own = [1.0] * len(node.terms)
            else:
                own = _term_slopes(node, values)
                if is_logarithm:  # d log y / d log x = (dy / dx) × x / y
                    pairs = zip(own, node.terms, strict=True)
                    own = [np.divide(slope * values[term], values[node]) for slope, term in pairs]
            for term, term_slope in zip(node.terms, own, strict=True):
                slopes[term] = slopes.get(term, 0.0) + slopes[node] * term_slope
        return slopes


def _is_fold(node: Formula, operation: np.ufunc) -> bool:
    return isinstance(node, Fold) and node.operation is operation


def _is_plain(nodes: Sequence[Formula], operation: np.ufunc) -> bool:
    """Whether the formula only combines runs and legs by that operation."""
    return all(isinstance(node, Run | Leg) or _is_fold(node, operation) for node in nodes)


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
