"""The variables that stand for a plan: one for each candidate, and for some combinations."""

import math
from collections.abc import Sequence

import numpy as np

from scos_framework.plugin import Floats, Ints, Leg, Model
from scos_plugins.algorithms.solvers.mip.linear import Linear, Matrix


class PlanVariables:
    """A candidate's variable has the candidate's own index, and is 1 if it is chosen."""

    def __init__(self, model: Model, matrix: Matrix) -> None:
        self.model, self.matrix = model, matrix
        self.candidates = matrix.cases(len(model.sites), whole=True)
        self._joints: dict[tuple[str, ...], Ints] = {}
        self._trips: dict[tuple[str, ...], Ints] = {}
        self._switches: dict[bytes, Linear] = {}
        for task in model.tasks:
            own = self.of(task)
            matrix.row(own, np.ones(len(own)), 1, 1)

    def of(self, task: str) -> Ints:
        return self.candidates[self.model.span(task)]

    def joint(self, tasks: tuple[str, ...]) -> Ints:
        """A variable for each combination of the tasks' candidates, with an axis for each task."""
        if tasks not in self._joints:
            self._joints[tasks] = self._combined([self.of(task)[:, None] for task in tasks])
        return self._joints[tasks]

    def leg(self, leg: Leg, figures: Floats) -> Linear:
        """A leg's figure. If both ends can move, it needs a variable for each pair of sites."""
        model = self.model
        ends = [np.unique(model.sites_of(task)) for task in leg]
        moving = [task for task, sites in zip(leg, ends, strict=True) if task and len(sites) > 1]
        if len(set(moving)) < 2:
            origins, targets = (
                model.sites_of(task) if task in moving else sites
                for task, sites in zip(leg, ends, strict=True)
            )
            values = figures[model.routes.between(origins, targets)]
            return Linear.lookup(self.of(moving[0]), values) if moving else Linear.fixed(values[0])
        values = figures[model.routes.between(ends[0][:, None], ends[1])]
        if not np.ptp(values):
            return Linear.fixed(values[0, 0])
        pair = tuple(sorted(moving))
        if pair not in self._trips:
            self._trips[pair] = self._combined([self._by_site(task) for task in pair])
        trips = self._trips[pair] if pair == leg else self._trips[pair].T
        return Linear.lookup(trips.ravel(), values.ravel())

    def any_of(self, candidates: Ints) -> Linear:
        """1 if any of the candidates is chosen. A row for each task relaxes tightly."""
        tasks = self.model.task_of[candidates]
        if len(np.unique(tasks)) < 2:
            return Linear(0, np.sort(candidates), np.ones(len(candidates)), 0, min(1, len(tasks)))
        if (key := np.sort(candidates).tobytes()) not in self._switches:
            self._switches[key] = switch = self.matrix.binary()
            for members, sign in [
                *((candidates[tasks == x], 1) for x in np.unique(tasks)),
                (candidates, -1),
            ]:
                weights = sign * np.append(np.ones(len(members)), -1)
                self.matrix.row(np.append(members, switch.variables), weights, -np.inf, 0)
        return self._switches[key]

    def sum_of(self, candidates: Ints, figures: Floats) -> Linear:
        """The sum of the figures of those that are chosen."""
        every = np.bincount(candidates, figures, len(self.candidates))
        low, high = (x.reduceat(every, self.model.offsets).sum() for x in (np.minimum, np.maximum))
        return Linear(0, candidates[figures != 0], figures[figures != 0], float(low), float(high))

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
        combined = self.matrix.cases(math.prod(shape), whole=False).reshape(shape)
        for number, groups in enumerate(axes):
            for slab, group in zip(np.moveaxis(combined, number, 0), groups, strict=True):
                self.matrix.equal_sums(slab.ravel(), group)
        return combined
