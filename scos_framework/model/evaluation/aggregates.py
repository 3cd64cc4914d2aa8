"""Combines the figures of runs and legs, for whole batches of plans."""

from collections.abc import Sequence
from typing import assert_never

import numpy as np

from scos_framework.arrays import Floats, Ints
from scos_framework.errors import blaming
from scos_framework.model.layout import Layout
from scos_framework.model.measure import Measure
from scos_framework.workflow.formula import add
from scos_framework.workflow.nodes import Chance, Figure, Formula, Leg, Run, workflow_leaf
from scos_framework.workflow.tape import Tape

MOST_PLANS_AT_ONCE = 1024
MOST_FIGURES_AT_ONCE = 2**20


class Remainder:
    """The part of a formula that is no weighted sum of figures, on a tape."""

    def __init__(self, layout: Layout, formula: Formula) -> None:
        self._layout, self._tape = layout, Tape([formula])
        runs, legs = [], []
        self._chances: list[tuple[int, Chance]] = []
        self._other_figures: list[tuple[int, Figure]] = []
        for row, leaf in enumerate(map(workflow_leaf, self._tape.leaves)):
            match leaf:
                case Run():
                    runs.append((row, layout.column_of[leaf.task]))
                case Leg():
                    if leaf in layout.number_of_leg:
                        legs.append((row, layout.number_of_leg[leaf]))
                case Chance():
                    self._chances.append((row, leaf))
                case Figure():
                    self._other_figures.append((row, leaf))
                case _:
                    assert_never(leaf)
        self._run_rows, self._tasks = np.array(runs, int).reshape(-1, 2).T
        self._leg_rows, self._legs = np.array(legs, int).reshape(-1, 2).T

    def value(self, runs: Floats, legs: Floats | None, plans: Ints) -> Floats:
        """Given the figures as (tasks, plans) and (legs, plans)."""
        values = self._tape.blank(len(plans))
        values[: len(self._tape.leaves)] = 0  # which stays for legs that are not charged for
        values[self._run_rows] = runs.take(self._tasks, axis=0)
        if legs is not None:
            values[self._leg_rows] = legs.take(self._legs, axis=0)
        for row, leaf in self._chances:
            values[row] = self._layout.chance(leaf, plans)
        for row, figure in self._other_figures:
            values[row] = self._layout.figure(figure, plans)
        with blaming("workflow: a structure's formula"), np.errstate(all="ignore"):
            return self._tape.run(values)[0]


class AggregateEvaluator:
    """Looks up the figures of all runs and legs at once, and applies the formulas to them.

    Most of a formula is a weighted sum of figures, which one einsum does for all quantities.
    Only the remainder, such as the maximum over parallel branches, goes on a tape.
    """

    def __init__(
        self, layout: Layout, measures: Sequence[Measure], formulas: Sequence[Formula]
    ) -> None:
        self._layout = layout
        tasks, legs = len(layout.offsets), len(layout.legs)
        self._batch = max(1, min(MOST_PLANS_AT_ONCE, MOST_FIGURES_AT_ONCE // (tasks + legs)))
        self._carried = [row for row, measure in enumerate(measures) if measure.legs is not None]
        blank = np.zeros(len(layout.sites))  # holds the place of a score
        # As (quantities, candidates), and (quantities that legs carry, routes).
        self._run_figures = np.array([blank if each.score else each.values for each in measures])
        self._leg_figures = np.array([measures[row].legs for row in self._carried])

        self._starts = np.zeros((len(measures), 1))
        self._run_weights = np.zeros((len(measures), tasks))
        self._leg_weights = np.zeros((len(measures), legs))
        self._remainders: dict[int, Remainder] = {}
        for row, formula in enumerate(formulas):
            self._split(row, formula)
        self._leg_weights = self._leg_weights[self._carried]

    def _split(self, row: int, formula: Formula) -> None:
        """Take the runs and legs out of a quantity's outermost sum, and keep the remainder."""
        layout, whole = self._layout, add([formula])
        self._starts[row] = whole.start
        others: dict[Formula, float] = {}
        for term, weight in zip(whole.terms, whole.weights, strict=True):
            if isinstance(term, Run):
                self._run_weights[row, layout.column_of[term.task]] = weight
            elif not isinstance(term, Leg):
                others[term] = weight
            elif term in layout.number_of_leg:
                self._leg_weights[row, layout.number_of_leg[term]] = weight
        if others:
            self._remainders[row] = Remainder(layout, add(others, others.values()))

    def __call__(self, plans: Ints) -> Floats:
        """The values, as (plans, quantities)."""
        values = np.empty((len(plans), len(self._starts)))
        for start in range(0, len(plans), self._batch):
            batch = slice(start, start + self._batch)
            values[batch] = self._aggregate(plans[batch]).T
        return values

    def _aggregate(self, plans: Ints) -> Floats:
        """As (quantities, plans). Plans run along the last axis, where numpy is fastest."""
        layout = self._layout
        chosen = layout.encoding.chosen(plans)
        candidates = np.add(chosen.T, layout.offsets[:, None], order="C")  # (tasks, plans)
        runs = self._run_figures.take(candidates, axis=1)  # (quantities, tasks, plans)
        values: Floats = np.einsum("qtp,qt->qp", runs, self._run_weights) + self._starts
        legs: dict[int, Floats] = {}
        if self._carried and layout.legs:
            sites = np.empty((len(candidates) + len(layout.customers), len(plans)), np.int64)
            sites[: len(candidates)] = layout.sites.take(candidates)
            sites[len(candidates) :] = layout.customers[:, None]
            origins, targets = layout.ends
            routes = layout.routes.between(sites[origins], sites[targets])
            figures = self._leg_figures.take(routes, axis=1)  # (quantities, legs, plans)
            values[self._carried] += np.einsum("qlp,ql->qp", figures, self._leg_weights)
            legs = dict(zip(self._carried, figures, strict=True))
        for row, remainder in self._remainders.items():
            values[row] += remainder.value(runs[row], legs.get(row), plans)
        return values
