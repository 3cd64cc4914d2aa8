"""Computes many formulas at once, in a few array operations for each level of their graph.

Working a formula out node by node would take one numpy call for each node. A tape groups the nodes
that have the same depth, operation and number of terms, so that one call serves them all.
"""

from collections.abc import Hashable, Sequence
from typing import NamedTuple, assert_never

import numpy as np

from scos_framework.arrays import Floats, Ints
from scos_framework.workflow.nodes import Branch, Call, Fold, Formula, Leaf, Threshold
from scos_framework.workflow.walking import in_order


class Instruction(NamedTuple):
    """A group of like nodes. A plain Call is a group by itself."""

    node: Branch  # the first of them
    targets: slice  # their rows
    terms: Ints  # the rows of their terms, as (terms, nodes)
    weights: Floats | None  # as (terms, nodes, 1), unless all are 1
    starts: Floats | None  # as (nodes, 1), unless none has any effect; or thresholds' cutoffs


class Tape:
    """Values are rows of one array, with a column for each plan. The leaves come first."""

    def __init__(self, roots: Sequence[Formula]) -> None:
        self.leaves: list[Leaf] = []
        depths: dict[Formula, int] = {}
        groups: dict[tuple[int, Hashable, int], list[Branch]] = {}
        for node in dict.fromkeys(node for root in roots for node in in_order(root)):
            if isinstance(node, Branch):
                depths[node] = 1 + max(map(depths.__getitem__, node.terms), default=0)
                likeness = depths[node], _operation_of(node), len(node.terms)
                groups.setdefault(likeness, []).append(node)
            else:
                depths[node] = 0
                self.leaves.append(node)
        self.row_of: dict[Formula, int] = {leaf: row for row, leaf in enumerate(self.leaves)}
        by_depth = sorted(groups, key=lambda likeness: likeness[0])
        self._instructions = [self._instruction(groups[likeness]) for likeness in by_depth]
        self.roots = np.array([self.row_of[root] for root in roots], int)

    def _instruction(self, nodes: list[Branch]) -> Instruction:
        """Give the nodes their rows, and say how to fill those."""
        terms = np.array([[self.row_of[term] for term in node.terms] for node in nodes], int).T
        targets = slice(len(self.row_of), len(self.row_of) + len(nodes))
        self.row_of.update(zip(nodes, range(targets.start, targets.stop), strict=True))
        folds = [node for node in nodes if isinstance(node, Fold)]
        if not folds:
            cutoffs = np.array([[node.cutoff] for node in nodes if isinstance(node, Threshold)])
            return Instruction(nodes[0], targets, terms, None, cutoffs)
        instruction = Instruction(nodes[0], targets, terms, None, None)
        weights = np.array([fold.weights for fold in folds], float).T[:, :, None]
        if (weights != 1).any():
            instruction = instruction._replace(weights=weights)
        starts = np.array([[fold.start] for fold in folds], float)
        is_neutral = (starts == folds[0].operation.identity) | np.isinf(starts)
        if not (len(terms) and is_neutral.all()):
            instruction = instruction._replace(starts=starts)
        return instruction

    def blank(self, plans: int) -> Floats:
        """An array for `run`, whose first rows the caller fills with the leaves' values."""
        return np.empty((len(self.row_of), plans))

    def run(self, values: Floats) -> Floats:
        """Fill in the other rows, and give those of the roots."""
        for node, targets, rows, weights, starts in self._instructions:
            terms = values.take(rows, axis=0)  # (terms, nodes, plans)
            match node:
                case Fold() if not len(terms):
                    values[targets] = starts
                case Fold():
                    if weights is not None:
                        terms *= weights
                    if starts is not None:
                        node.operation(starts, terms[0], out=terms[0])
                    node.operation.reduce(terms, axis=0, out=values[targets])
                case Threshold():
                    values[targets] = terms[0] >= starts
                case Call():
                    values[targets] = node.function(*terms[:, 0])
                case _:
                    assert_never(node)
        return values.take(self.roots, axis=0)


def _operation_of(node: Branch) -> Hashable:
    """What nodes must share to be worked out together."""
    match node:
        case Fold():
            return node.operation
        case Threshold():
            return Threshold
        case Call():
            return node
        case _:
            assert_never(node)
