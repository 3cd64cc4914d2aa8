"""Computes many formulas at once, in a few array operations for each level of their graph."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from scos_framework.arrays import Floats, Ints
from scos_framework.workflow.formula import Call, Fold, Formula, Leaf, Threshold, in_order


class Instruction(NamedTuple):
    """Nodes of one depth, operation and number of terms. A plain Call stands alone."""

    node: Fold | Call  # the first of them
    targets: slice  # their rows
    terms: Ints  # the rows of their terms, as (terms, nodes)
    weights: Floats | None  # as (terms, nodes, 1), unless all are 1
    starts: Floats | None  # as (nodes, 1), unless none has any effect; or thresholds' cutoffs


class Tape:
    """Values are rows of one array, with a column for each plan. The leaves come first."""

    def __init__(self, roots: Sequence[Formula]) -> None:
        depths: dict[Formula, int] = {}
        groups: dict[tuple[int, object, int], list[Fold | Call]] = {}
        for node in dict.fromkeys(node for root in roots for node in in_order(root)):
            if isinstance(node, Fold | Call):
                depths[node] = depth = 1 + max(map(depths.__getitem__, node.terms), default=0)
                kind = node.operation if isinstance(node, Fold) else _kind_of_call(node)
                groups.setdefault((depth, kind, len(node.terms)), []).append(node)
            else:
                depths[node] = 0
        self.leaves = [node for node in depths if isinstance(node, Leaf)]
        self.row_of: dict[Formula, int] = {leaf: row for row, leaf in enumerate(self.leaves)}
        self._instructions = [
            self._instruction(groups[key]) for key in sorted(groups, key=lambda key: key[0])
        ]
        self.roots = np.array([self.row_of[root] for root in roots], int)

    def _instruction(self, nodes: list[Fold | Call]) -> Instruction:
        terms = np.array([[self.row_of[term] for term in node.terms] for node in nodes], int).T
        targets = slice(len(self.row_of), len(self.row_of) + len(nodes))
        self.row_of.update(zip(nodes, range(targets.start, targets.stop), strict=True))
        folds = [node for node in nodes if isinstance(node, Fold)]
        if not folds:
            cutoffs = np.array([[node.cutoff] for node in nodes if isinstance(node, Threshold)])
            return Instruction(nodes[0], targets, terms, None, cutoffs)
        weights = np.array([fold.weights for fold in folds], float).T[:, :, None]
        starts = np.array([[fold.start] for fold in folds], float)
        is_idle = len(terms) and ((starts == folds[0].operation.identity) | np.isinf(starts)).all()
        return Instruction(
            nodes[0],
            targets,
            terms,
            None if (weights == 1).all() else weights,
            None if is_idle else starts,
        )

    def blank(self, plans: int) -> Floats:
        """An array for `run`, whose first rows the caller fills with the leaves' values."""
        return np.empty((len(self.row_of), plans))

    def run(self, values: Floats) -> Floats:
        """Fill in the other rows, and give those of the roots."""
        for node, targets, rows, weights, starts in self._instructions:
            terms = values.take(rows, axis=0)  # (terms, nodes, plans)
            if isinstance(node, Threshold):
                values[targets] = terms[0] >= starts
                continue
            if isinstance(node, Call):
                values[targets] = node.function(*terms[:, 0])
                continue
            if weights is not None:
                terms *= weights
            if not len(terms):
                values[targets] = starts
                continue
            if starts is not None:
                node.operation(starts, terms[0], out=terms[0])
            node.operation.reduce(terms, axis=0, out=values[targets])
        return values.take(self.roots, axis=0)


def _kind_of_call(node: Call) -> object:
    return Threshold if isinstance(node, Threshold) else node
