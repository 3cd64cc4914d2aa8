"""Evaluates what depends on several choices together: charges, rules and plugins' formulas."""

from collections.abc import Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import assert_never

import numpy as np

from scos_framework.arrays import Floats, Ints
from scos_framework.errors import InputError, blaming
from scos_framework.model.layout import Layout
from scos_framework.model.measure import Measure
from scos_framework.workflow.nodes import Chosen, Formula, Quantity, whole_plan_leaf
from scos_framework.workflow.tape import Tape

MOST_VALUES_AT_ONCE = 2**18


def generations(measures: Mapping[str, Measure]) -> list[list[str]]:
    """The quantities in groups, each of which needs only earlier groups."""
    sorter = TopologicalSorter({name: measure.needs for name, measure in measures.items()})
    try:
        sorter.prepare()
    except CycleError as error:
        raise InputError(
            f"objectives: read each other in a circle: {' → '.join(error.args[1])}"
        ) from None
    groups = []
    while group := list(sorter.get_ready()):
        groups.append(group)
        sorter.done(*group)
    return groups


class Extras:
    """Some formulas on one tape. Each candidate lists the sums that it adds to."""

    def __init__(
        self, formulas: Sequence[Formula], column_of: Mapping[str, int], layout: Layout
    ) -> None:
        self.tape = Tape(formulas)
        self.reads: list[tuple[int, int]] = []  # a row of the tape, and a quantity's column
        sums: list[tuple[int, Ints, Floats]] = []  # a row, its candidates and their figures
        for row, leaf in enumerate(map(whole_plan_leaf, self.tape.leaves)):
            match leaf:
                case Chosen():
                    sums.append((row, *layout.members(leaf)))
                case Quantity():
                    self.reads.append((row, column_of[leaf.name]))
                case _:
                    assert_never(leaf)
        candidates = len(layout.sites)
        filled = np.zeros(candidates, int)
        for _, members, _ in sums:
            filled[members] += 1
        # As (candidates, the most sums of any), padded with additions of 0.
        self.rows = np.zeros((candidates, filled.max()), int)
        self.figures = np.zeros(self.rows.shape)
        for row, members, figures in sums:
            filled[members] -= 1
            self.rows[members, filled[members]] = row
            self.figures[members, filled[members]] = figures

    def __call__(self, candidates: Ints, values: Floats) -> Floats:
        """As (plans, formulas), given (plans, tasks) and the quantities known so far."""
        width = max(len(self.tape.row_of), candidates.shape[1] * self.rows.shape[1])
        step = max(16, MOST_VALUES_AT_ONCE // width)
        batches = (slice(start, start + step) for start in range(0, len(values) or 1, step))
        return np.concatenate([self._batch(candidates[rows], values[rows]) for rows in batches])

    def _batch(self, candidates: Ints, values: Floats) -> Floats:
        plans, leaves = len(candidates), len(self.tape.leaves)
        places = self.rows.take(candidates, axis=0) * plans + np.arange(plans)[:, None, None]
        sums = np.bincount(
            places.ravel(), self.figures.take(candidates, axis=0).ravel(), leaves * plans
        )
        nodes = self.tape.blank(plans)
        nodes[:leaves] = sums.reshape(leaves, plans)
        for row, column in self.reads:
            nodes[row] = values[:, column]
        with blaming("a plugin's formula"), np.errstate(all="ignore"):
            return self.tape.run(nodes).T
