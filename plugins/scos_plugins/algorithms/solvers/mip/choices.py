"""The variables that stand for a plan: one for each candidate, and for some combinations."""

import math
from collections.abc import Sequence

import numpy as np

from scos_framework.plugin import Floats, Ints, Leg, Model
from scos_plugins.algorithms.solvers.mip.cases import Case
from scos_plugins.algorithms.solvers.mip.linear import Linear, Matrix


class PlanVariables:
    """A candidate's variable has the candidate's own index, and is 1 if it is chosen.

    The options that the case bars are held at 0, and their figures are in no expression.
    """

    def __init__(self, model: Model, matrix: Matrix, case: Case) -> None:
        self.model, self.matrix, self.case = model, matrix, case
        self.candidates = matrix.options(len(model.sites), whole=True)
        self._joints: dict[tuple[str, ...], Ints] = {}
        self._trips: dict[tuple[str, ...], Ints] = {}
        self._switches: dict[bytes, Linear] = {}
        self.is_open = np.ones(len(model.sites), bool)  # for each candidate
        for task in model.tasks:
            own = self.of(task)
            matrix.row(own, np.ones(len(own)), 1, 1)
            self.is_open[own] = case.allows(task, np.arange(len(own)))
        matrix.bar(self.candidates[~self.is_open])
        for leg in case.barred_by_decision:
            if isinstance(leg, Leg):
                variables, routes = self.routes_of(leg)
                matrix.bar(variables[~case.allows(leg, routes)])

    def of(self, task: str) -> Ints:
        """The variables of a task's candidates."""
        return self.candidates[self.model.span(task)]

    def run(self, task: str, figures: Floats) -> Linear:
        """A task's figure, given one for each of all the model's candidates."""
        own = self.of(task)
        own = own[self.is_open[own]]
        return Linear.lookup(own, figures[own])

    def joint(self, tasks: tuple[str, ...]) -> Ints:
        """A variable for each combination of the tasks' candidates, with an axis for each task."""
        if tasks not in self._joints:
            self._joints[tasks] = self._combined([self.of(task)[:, None] for task in tasks])
        return self._joints[tasks]

    def leg(self, leg: Leg, figures: Floats) -> Linear:
        """A leg's figure, given one for each route."""
        possible = self.model.routes.between(*self.model.site_pairs(leg)).ravel()
        values = figures[possible[self.case.allows(leg, possible)]]
        if not np.ptp(values):  # so it needs no variables
            return Linear.fixed(values[0])
        variables, routes = self.routes_of(leg)
        is_open = self.case.allows(leg, routes)
        return Linear.lookup(variables[is_open], figures[routes[is_open]])

    def routes_of(self, leg: Leg) -> tuple[Ints, Ints]:
        """Variables of which just one is 1, and the route that the leg then takes.

        If only one end can move, those are that task's candidates. If both can, the leg needs a
        variable for each pair of sites.
        """
        model = self.model
        origins, targets = (np.unique(model.sites_of(task)) for task in leg)
        moving = [
            task
            for task, sites in zip(leg, (origins, targets), strict=True)
            if task and len(sites) > 1
        ]
        if len(set(moving)) == 1:
            if leg.origin in moving:
                origins = model.sites_of(leg.origin)
            if leg.target in moving:
                targets = model.sites_of(leg.target)
            return self.of(moving[0]), model.routes.between(origins, targets)
        pair = tuple(sorted(moving))  # the legs of both directions share their variables
        if pair not in self._trips:
            self._trips[pair] = self._combined([self._by_site(task) for task in pair])
        trips = self._trips[pair] if pair == leg else self._trips[pair].T
        return trips.ravel(), model.routes.between(origins[:, None], targets).ravel()

    def any_of(self, candidates: Ints) -> Linear:
        """1 if any of the candidates is chosen. A row for each task relaxes tightly."""
        candidates = candidates[self.is_open[candidates]]
        task_of = self.model.task_of[candidates]
        tasks = np.unique(task_of)
        if len(tasks) < 2:  # at most one of them is chosen, so their sum will do
            return Linear(0, np.sort(candidates), np.ones(len(candidates)), 0, len(tasks))
        key = np.sort(candidates).tobytes()
        if key not in self._switches:
            self._switches[key] = switch = self.matrix.binary()
            for task in tasks:  # it is on if any task has one of them
                self._compare(candidates[task_of == task], switch, 1)
            self._compare(candidates, switch, -1)  # and off if none has
        return self._switches[key]

    def _compare(self, candidates: Ints, switch: Linear, sign: int) -> None:
        """Add the row: sign × (the sum of the candidates − the switch) ≤ 0."""
        weights = sign * np.append(np.ones(len(candidates)), -1)
        self.matrix.row(np.append(candidates, switch.variables), weights, -np.inf, 0)

    def sum_of(self, candidates: Ints, figures: Floats) -> Linear:
        """The sum of the figures of those that are chosen."""
        offsets = self.model.offsets
        by_candidate = np.bincount(candidates, figures, len(self.candidates))
        lows = np.minimum.reduceat(np.where(self.is_open, by_candidate, np.inf), offsets)
        highs = np.maximum.reduceat(np.where(self.is_open, by_candidate, -np.inf), offsets)
        # What a task adds whoever does it goes into the constant. That is 0 where some candidate
        # adds nothing, which keeps the row sparse.
        certain = np.clip(0, lows, highs)
        weights = (by_candidate - certain[self.model.task_of]) * self.is_open
        variables = np.flatnonzero(weights)
        constant = float(certain.sum())
        cancelled = float(np.abs(certain).sum()) - abs(constant)
        return Linear(
            constant,
            variables,
            weights[variables],
            float(lows.sum()),
            float(highs.sum()),
            cancelled,
        )

    def _by_site(self, task: str) -> list[Ints]:
        sites = self.model.sites_of(task)
        return [self.of(task)[sites == site] for site in np.unique(sites)]

    def _combined(self, axes: Sequence[Sequence[Ints] | Ints]) -> Ints:
        """Variables whose sum over all axes but one is that axis's own group of candidates.

        They need not be declared whole: once the candidates are, only one of them can be above 0.
        """
        shape = tuple(map(len, axes))
        if len(axes) == 1:
            return np.ravel(axes[0])
        self.matrix.afford(len(shape) * math.prod(shape))
        combined = self.matrix.options(math.prod(shape), whole=False).reshape(shape)
        for number, groups in enumerate(axes):
            for slab, group in zip(np.moveaxis(combined, number, 0), groups, strict=True):
                self.matrix.equal_sums(slab.ravel(), group)
        return combined
