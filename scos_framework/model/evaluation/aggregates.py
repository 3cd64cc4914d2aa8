"""Evaluates formulas on whole batches of plans."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from scos_framework.arrays import Floats, Ints
from scos_framework.errors import blaming
from scos_framework.model.measure import Measure
from scos_framework.model.routes import Routes
from scos_framework.workflow.formula import Chance, Formula, Leaf, Leg, Run, add, compute, in_order
from scos_framework.workflow.tape import Tape

MOST_PLANS_AT_ONCE = 1024
MOST_FIGURES_AT_ONCE = 2**20


@dataclass(frozen=True)
class Layout:
    """Where a plan's figures are looked up."""

    column_of: dict[str, int]  # each task's column in an array of plans
    offsets: Ints  # each task's first candidate
    sites: Ints  # each candidate's site
    routes: Routes
    legs: tuple[Leg, ...]
    chances: Mapping[str, Floats]  # by column: each candidate's figure, for structures to read

    @cached_property
    def ends(self) -> Ints:
        """The column of each leg's origin and target, as (2, legs). The demander's is −1."""
        columns = [[self.column_of.get(task or "", -1) for task in leg] for leg in self.legs]
        return np.array(columns, int).reshape(-1, 2).T

    def leg_ends(self, plans: Ints) -> tuple[Ints, Ints]:
        """The sites where each leg starts and ends, each as (plans, legs)."""
        sites = np.pad(self.sites[plans + self.offsets], [(0, 0), (0, 1)])
        return sites[:, self.ends[0]], sites[:, self.ends[1]]

    def chance(self, formula: Formula, plans: Ints) -> Floats:
        """Each plan's value of a formula in `Chance` leaves."""

        def figures(leaf: Leaf) -> Floats:
            assert isinstance(leaf, Chance)
            column = self.column_of[leaf.task]
            return self.chances[leaf.column][plans[:, column] + self.offsets[column]]

        return compute(in_order(formula), figures)[formula] + np.zeros(len(plans))


class Rest(NamedTuple):
    """The part of a formula that is no weighted sum of figures."""

    tape: Tape
    runs: Ints  # as (2, leaves): each run's row on the tape, and its task
    legs: Ints  # likewise, with its leg
    chances: list[tuple[int, Chance]]

    def value(self, runs: Floats, legs: Floats | None, layout: Layout, plans: Ints) -> Floats:
        """Given the figures as (tasks, plans) and (legs, plans)."""
        values = self.tape.blank(runs.shape[1])
        values[: len(self.tape.leaves)] = 0  # legs that are not charged for
        values[self.runs[0]] = runs.take(self.runs[1], axis=0)
        if legs is not None:
            values[self.legs[0]] = legs.take(self.legs[1], axis=0)
        for row, leaf in self.chances:
            values[row] = layout.chance(leaf, plans)
        with blaming("workflow: a structure's formula"), np.errstate(all="ignore"):
            return self.tape.run(values)[0]


class AggregateEvaluator:
    """Looks up the figures of all runs and legs at once, and applies the formulas to them.

    Most of a formula is a weighted sum of figures, which one einsum does for all quantities.
    Only what is left, such as the maximum over parallel branches, goes on a tape.
    """

    def __init__(
        self, layout: Layout, measures: Sequence[Measure], formulas: Sequence[Formula]
    ) -> None:
        self.layout = layout
        tasks, legs = len(layout.offsets), len(layout.legs)
        self.carried = [q for q, measure in enumerate(measures) if measure.legs is not None]
        blank = np.zeros(len(layout.sites))  # holds the place of a score
        # As (quantities, candidates) and (carried quantities, routes):
        self.run_figures = np.array([blank if m.score else m.values for m in measures])
        self.leg_figures = np.array([measures[q].legs for q in self.carried])
        self.row_of_leg = {leg: row for row, leg in enumerate(layout.legs)}
        self.origins, self.targets = layout.ends

        self.starts = np.zeros((len(measures), 1))
        self.run_weights = np.zeros((len(measures), tasks))
        leg_weights = np.zeros((len(measures), legs))
        self.rests: dict[int, Rest] = {}
        for q, formula in enumerate(formulas):
            self._split(q, formula, leg_weights[q])
        self.leg_weights = leg_weights[self.carried]
        self.batch = max(1, min(MOST_PLANS_AT_ONCE, MOST_FIGURES_AT_ONCE // (tasks + legs)))

    def _split(self, q: int, formula: Formula, leg_weights: Floats) -> None:
        whole = add([formula])
        self.starts[q] = whole.start
        rest: dict[Formula, float] = {}
        for term, weight in zip(whole.terms, whole.weights, strict=True):
            if isinstance(term, Run):
                self.run_weights[q, self.layout.column_of[term.task]] = weight
            elif not isinstance(term, Leg):
                rest[term] = weight
            elif term in self.row_of_leg:
                leg_weights[self.row_of_leg[term]] = weight
        if rest:
            self.rests[q] = self._rest(add(rest, rest.values()), q in self.carried)

    def _rest(self, formula: Formula, has_legs: bool) -> Rest:
        tape = Tape([formula])
        runs = [
            (n, self.layout.column_of[x.task])
            for n, x in enumerate(tape.leaves)
            if isinstance(x, Run)
        ]
        legs = [
            (n, self.row_of_leg[x])
            for n, x in enumerate(tape.leaves)
            if has_legs and x in self.row_of_leg
        ]
        chances = [(n, x) for n, x in enumerate(tape.leaves) if isinstance(x, Chance)]
        run_rows, leg_rows = (np.array(pairs, int).reshape(-1, 2).T for pairs in (runs, legs))
        return Rest(tape, run_rows, leg_rows, chances)

    def __call__(self, plans: Ints) -> Floats:
        """The values, as (plans, quantities)."""
        values = np.empty((len(plans), len(self.starts)))
        for start in range(0, len(plans), self.batch):
            chosen = slice(start, start + self.batch)
            values[chosen] = self._aggregate(plans[chosen]).T
        return values

    def _aggregate(self, plans: Ints) -> Floats:
        layout = self.layout
        candidates = np.add(plans.T, layout.offsets[:, None], order="C")  # (tasks, plans)
        runs = self.run_figures.take(candidates, axis=1)
        values: Floats = np.einsum("qtn,qt->qn", runs, self.run_weights) + self.starts
        legs: dict[int, Floats] = {}
        if self.carried and layout.legs:
            sites = np.zeros((len(candidates) + 1, len(plans)), np.int64)
            sites[:-1] = layout.sites.take(candidates)
            routes = layout.routes.between(sites[self.origins], sites[self.targets])
            figures = self.leg_figures.take(routes, axis=1)
            values[self.carried] += np.einsum("qen,qe->qn", figures, self.leg_weights)
            legs = dict(zip(self.carried, figures, strict=True))
        for q, rest in self.rests.items():
            values[q] += rest.value(runs[q], legs.get(q), layout, plans)
        return values
