"""Evaluates what depends on several choices together: charges, rules and plugins' formulas."""

from collections.abc import Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import assert_never

import numpy as np

from scos_framework.arrays import Floats, Ints
from scos_framework.errors import InputError, blaming
from scos_framework.model.layout import Layout
from scos_framework.model.measure import Measure
from scos_framework.workflow.nodes import Chosen, Formula, Quantity, Timed, whole_plan_leaf
from scos_framework.workflow.tape import Tape

MOST_VALUES_AT_ONCE = 2**18  # in the widest array of a batch
FEWEST_PLANS_AT_ONCE = 16  # however wide that is


def generations(measures: Mapping[str, Measure]) -> list[list[str]]:
    """The quantities in groups, each of which needs only earlier groups."""
    sorter = TopologicalSorter({name: measure.needs for name, measure in measures.items()})
    try:
        sorter.prepare()
    except CycleError as error:
        circle = " → ".join(error.args[1])
        raise InputError(f"objectives: read each other in a circle: {circle}") from None
    groups = []
    while sorter.is_active():
        group = list(sorter.get_ready())
        groups.append(group)
        sorter.done(*group)
    return groups


class Extras:
    """Evaluates some formulas of whole plans together, on one tape.

    A leaf of such a formula is another quantity, a time in the schedule, or a sum of figures over
    those candidates of a set that the plan chooses. There can be many sums, of which a plan touches
    few. So each candidate lists the sums that it adds to, and a plan goes through only those lists.
    """

    def __init__(
        self, formulas: Sequence[Formula], column_of: Mapping[str, int], layout: Layout
    ) -> None:
        self.tape = Tape(formulas)
        self.reads: list[tuple[int, int]] = []  # a row of the tape, and a quantity's column
        self.times: list[tuple[int, Timed]] = []
        self._layout = layout
        sums: list[tuple[int, Ints, Floats]] = []  # a row, its candidates and their figures
        for row, leaf in enumerate(map(whole_plan_leaf, self.tape.leaves)):
            match leaf:
                case Chosen():
                    members, figures = layout.members(leaf)
                    sums.append((row, members, figures))
                case Quantity():
                    self.reads.append((row, column_of[leaf.name]))
                case Timed():
                    self.times.append((row, leaf))
                case _:
                    assert_never(leaf)
        self.rows, self.figures = _by_candidate(sums, candidate_count=len(layout.sites))

    def __call__(self, plans: Ints, values: Floats) -> Floats:
        """The formulas' values, as (plans, formulas).

        `values` is (plans, quantities), as far as they are known.
        """
        candidates, shop = self._layout.encoding.candidates(plans), self._layout.shop
        times = np.zeros((0, len(plans)))  # a row for each of `self.times`
        if self.times and shop:
            decoded = shop.recent_times(plans)
            times = np.array([shop.read(leaf, decoded) for _, leaf in self.times])
        additions_per_plan = candidates.shape[1] * self.rows.shape[1]
        values_per_plan = max(len(self.tape.row_of), additions_per_plan)
        batch_size = max(FEWEST_PLANS_AT_ONCE, MOST_VALUES_AT_ONCE // values_per_plan)
        results = []
        # With no plans, one empty batch still gives the result its shape.
        for start in range(0, max(1, len(values)), batch_size):
            batch = slice(start, start + batch_size)
            results.append(self._batch(candidates[batch], values[batch], times[:, batch]))
        return np.concatenate(results)

    def _batch(self, candidates: Ints, values: Floats, times: Floats) -> Floats:
        plan_count = len(candidates)
        leaf_count = len(self.tape.leaves)
        # Both are (plans, tasks, sums of a candidate). A place is in (leaves, plans), flattened,
        # so that one `bincount` makes every sum of every plan.
        plan_numbers = np.arange(plan_count)[:, None, None]
        places = self.rows.take(candidates, axis=0) * plan_count + plan_numbers
        figures = self.figures.take(candidates, axis=0)
        sums = np.bincount(places.ravel(), figures.ravel(), leaf_count * plan_count)

        nodes = self.tape.blank(plan_count)
        nodes[:leaf_count] = sums.reshape(leaf_count, plan_count)
        for row, column in self.reads:
            nodes[row] = values[:, column]
        for (row, _), own in zip(self.times, times, strict=True):
            nodes[row] = own
        with blaming("a plugin's formula"), np.errstate(all="ignore"):
            return self.tape.run(nodes).T


def _by_candidate(
    sums: Sequence[tuple[int, Ints, Floats]], candidate_count: int
) -> tuple[Ints, Floats]:
    """For each candidate, the rows of the tape that it adds to, and the figures that it adds.

    Both are (candidates, the most sums of any), padded with additions of 0 to row 0.
    """
    free_slots = np.zeros(candidate_count, int)
    for _, members, _ in sums:
        free_slots[members] += 1
    rows = np.zeros((candidate_count, free_slots.max()), int)
    figures = np.zeros(rows.shape)
    for row, members, member_figures in sums:
        free_slots[members] -= 1
        slots = free_slots[members]  # each candidate's list fills from its end
        rows[members, slots] = row
        figures[members, slots] = member_figures
    return rows, figures
