"""The best that each quantity can still come to, for schedules that are partly placed.

This is interval arithmetic on the model's own formulas, so it holds for any plugin's. A leaf's
interval is its value where its tasks are placed, and otherwise spans all that it could be.
"""

from collections.abc import Callable
from graphlib import TopologicalSorter
from typing import NamedTuple

import numpy as np

from scos_framework.plugin import (
    Call,
    Chosen,
    Floats,
    Fold,
    Formula,
    Ints,
    Leg,
    Mask,
    Model,
    Quantity,
    Run,
    Threshold,
    Timed,
    in_order,
)

Interval = tuple[Floats | float, Floats | float]
"""The least and the most, for each partial schedule."""

ANYTHING: Interval = (-np.inf, np.inf)


class Partials(NamedTuple):
    """Partial schedules, with a row for each. Times are NaN for tasks that are not placed."""

    plans: Ints
    is_placed: Mask  # (partials, tasks)
    starts: Floats
    finishes: Floats
    not_before: Floats  # (partials,): for all the tasks that are still to be placed


class Optimism:
    """Bounds for the partial schedules of one model."""

    def __init__(self, model: Model) -> None:
        assert model.shop is not None
        self.model, self.shop = model, model.shop
        floor = self.shop.floor
        self._shortest = np.minimum.reduceat(floor.durations, model.offsets) / self.shop.scale
        before: dict[str, list[str]] = {task: [] for task in model.tasks}
        for wait in self.shop.links:
            if wait.earlier is not None and wait.later is not None:
                before[wait.later].append(wait.earlier)
        self._order = [model.column_of[task] for task in TopologicalSorter(before).static_order()]

    def bounds(
        self, partials: Partials, wishes: list[tuple[str, float]], completions: Floats | float = 0
    ) -> Floats:
        """The least that each quantity times its sign can be, as (partials, wishes).

        `completions` are moments before which the jobs are known not to be complete.
        """
        times, known = self._earliest(partials), dict[str, Interval]()
        times["completion"] = np.maximum(times["completion"], completions)

        def of_quantity(name: str) -> Interval:
            if name not in known:
                known[name] = self._of_formula(name, partials, times, of_quantity)
            return known[name]

        columns = np.empty((len(partials.plans), len(wishes)))
        with np.errstate(invalid="ignore"):
            for column, (name, sign) in enumerate(wishes):
                low, high = of_quantity(name)
                columns[:, column] = low if sign > 0 else -high
        return np.where(np.isnan(columns), -np.inf, columns)

    def _earliest(self, partials: Partials) -> dict[str, Floats]:
        """No later than the true starts, finishes and completions: no task waits for a slot."""
        model, shop = self.model, self.shop
        floor, scale = shop.floor, shop.scale
        sites = floor.sites[model.encoding.candidates(partials.plans)]
        starts, finishes = partials.starts.copy(), partials.finishes.copy()
        legs, count = floor.legs / scale, len(model.tasks)

        def ready(node: int, job: int, targets: Ints) -> Floats:
            moment = np.full(len(sites), max(0, floor.releases[job] / scale))
            nearest = legs[:, targets].min(axis=1)  # from each site
            for wait in shop.links[floor.links.first[node] : floor.links.first[node + 1]]:
                if wait.earlier is None or wait.to_finish:
                    continue
                earlier = model.column_of[wait.earlier]
                leg = np.where(partials.is_placed[:, earlier], nearest[sites[:, earlier]], 0)
                since = (starts if wait.from_start else finishes)[:, earlier]
                moment = np.maximum(moment, since + wait.lag + leg * wait.carries)
            return moment

        for task in self._order:
            own_sites = floor.sites[model.span(model.tasks[task])]
            start = np.maximum(ready(task, floor.jobs[task], own_sites), partials.not_before)
            is_open = np.isnan(starts[:, task])
            starts[is_open, task] = start[is_open]
            finishes[is_open, task] = start[is_open] + self._shortest[task]
        ends = [
            ready(count + job, job, floor.homes[job : job + 1]) for job in range(len(floor.homes))
        ]
        return {"start": starts, "finish": finishes, "completion": np.column_stack(ends)}

    def _of_formula(
        self,
        name: str,
        partials: Partials,
        times: dict[str, Floats],
        of_quantity: Callable[[str], Interval],
    ) -> Interval:
        model, measure = self.model, self.model.measures[name]
        if measure.score:
            return ANYTHING
        intervals: dict[Formula, Interval] = {}
        for node in in_order(formula := model.formula(name)):
            match node:
                case Run():
                    own = np.zeros(len(measure.values))
                    own[model.span(node.task)] = measure.values[model.span(node.task)]
                    intervals[node] = self._of_sum(own, partials)
                case Chosen():
                    figures = np.bincount(*model.members(node), len(model.sites))
                    intervals[node] = self._of_sum(figures.astype(float), partials)
                case Leg():
                    intervals[node] = self._of_leg(node, measure.legs, partials)
                case Timed():
                    intervals[node] = self._of_time(node, partials, times)
                case Quantity():
                    intervals[node] = of_quantity(node.name)
                case Fold():
                    intervals[node] = _folded(node, [intervals[term] for term in node.terms])
                case Threshold(terms=[term]):
                    least, most = intervals[term]  # of which NaN means that it is not known
                    surely, never = least >= node.cutoff, most < node.cutoff
                    intervals[node] = np.where(surely, 1.0, 0.0), np.where(never, 0.0, 1.0)
                case Call(increasing=True, terms=[term]) if _is_bounded(intervals[term]):
                    low, high = (node.function(np.atleast_1d(end)) for end in intervals[term])
                    intervals[node] = low.astype(float), high.astype(float)
                case _:  # nothing is known of it, which is always safe
                    intervals[node] = ANYTHING
        return intervals[formula]

    def _of_sum(self, figures: Floats, partials: Partials) -> Interval:
        chosen = figures[self.model.encoding.candidates(partials.plans)]
        low, high = (
            np.where(partials.is_placed, chosen, extreme.reduceat(figures, self.model.offsets))
            for extreme in (np.minimum, np.maximum)
        )
        return low.sum(axis=1), high.sum(axis=1)

    def _of_leg(self, leg: Leg, figures: Floats | None, partials: Partials) -> Interval:
        model = self.model
        if figures is None or leg not in model.layout.number_of_leg:
            return 0.0, 0.0
        possible = figures[model.routes.between(*model.site_pairs(leg))]
        ends = [model.column_of[task] for task in leg if task is not None]
        is_known = partials.is_placed[:, ends].all(axis=1)
        own = figures[model.layout.route(partials.plans, leg)]
        return np.where(is_known, own, possible.min()), np.where(is_known, own, possible.max())

    def _of_time(self, leaf: Timed, partials: Partials, times: dict[str, Floats]) -> Interval:
        if leaf.kind == "idle":
            return 0.0, np.inf
        if leaf.kind == "completion":
            jobs = [job["name"] for job in self.shop.terms["jobs"]]
            return times[leaf.kind][:, jobs.index(leaf.of)], np.inf
        column = self.model.column_of[leaf.of]
        earliest = times[leaf.kind][:, column]
        return earliest, np.where(partials.is_placed[:, column], earliest, np.inf)


def _is_bounded(interval: Interval) -> bool:
    return all(np.isfinite(end).all() for end in interval)


def _folded(node: Fold, terms: list[Interval]) -> Interval:
    low: Floats | float = node.start
    high: Floats | float = node.start
    for (least, most), weight in zip(terms, node.weights, strict=True):
        least, most = (
            (weight * least, weight * most) if weight >= 0 else (weight * most, weight * least)
        )
        if node.operation is np.multiply:
            corners = np.broadcast_arrays(low * least, low * most, high * least, high * most)
            low, high = np.min(corners, axis=0), np.max(corners, axis=0)
        else:
            low, high = node.operation(low, least), node.operation(high, most)
    return low, high
