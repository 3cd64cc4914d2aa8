"""The graph whose nodes are tasks and whose edges are legs, cut into a forest and the rest."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from scos_framework.plugin import Ints, Leg, Model, add

MOST_CYCLES = 100  # to price, or as many as there are tasks if that is more


class LinkLeg(NamedTuple):
    """A leg, by its row among the slopes and the columns of its ends. None is the demander."""

    row: int
    origin: int | None
    target: int | None

    def routes(self, model: Model, task: int, own_sites: Ints, other_sites: Ints) -> Ints:
        """The routes of a leg between `task` and another, whichever way it runs."""
        if self.origin == task:
            return model.routes.between(own_sites, other_sites)
        return model.routes.between(other_sites, own_sites)

    def own_routes(self, model: Model, sites: Ints) -> Ints:
        """The routes of a leg that touches only one task, for each of that task's sites."""
        demander = np.zeros_like(sites)  # whose site is number 0
        origins = demander if self.origin is None else sites
        targets = demander if self.target is None else sites
        return model.routes.between(origins, targets)


@dataclass(frozen=True)
class LinkGraph:
    """The legs by the tasks that they touch. Tasks go by their column in a plan."""

    links: dict[frozenset[int], list[LinkLeg]]  # for each task alone, and each pair of tasks
    parents: dict[int, int | None]  # in a spanning forest, with each parent before its children
    cycles: list[tuple[int, int]]  # pairs whose legs are not in the forest

    @classmethod
    def of(cls, model: Model, legs: tuple[Leg, ...]) -> "LinkGraph":
        links: dict[frozenset[int], list[LinkLeg]] = {}
        for row, leg in enumerate(legs, start=len(model.tasks)):  # the runs have the first rows
            origin = None if leg.origin is None else model.column_of[leg.origin]
            target = None if leg.target is None else model.column_of[leg.target]
            tasks = frozenset(end for end in (origin, target) if end is not None)
            links.setdefault(tasks, []).append(LinkLeg(row, origin, target))
        pairs = [(min(tasks), max(tasks)) for tasks in links if len(tasks) == 2]
        parents = _spanning_forest(len(model.tasks), pairs)
        cycles = []
        for one, other in pairs:
            is_in_forest = parents[one] == other or parents[other] == one
            if not is_in_forest:
                cycles.append((one, other))
        return cls(links, parents, _busiest(model, links, cycles))

    def links_of(self, *tasks: int) -> list[LinkLeg]:
        """The legs that touch exactly these tasks: one alone, or a pair."""
        return self.links.get(frozenset(tasks), [])


def _spanning_forest(task_count: int, pairs: list[tuple[int, int]]) -> dict[int, int | None]:
    """Each task's parent, or None for a root. It goes depth first, so a series stays one path."""
    neighbours: list[list[int]] = [[] for _ in range(task_count)]
    for one, other in pairs:
        neighbours[one].append(other)
        neighbours[other].append(one)
    parents: dict[int, int | None] = {}
    stack: list[tuple[int, int | None]] = [(root, None) for root in reversed(range(task_count))]
    while stack:
        task, parent = stack.pop()
        if task not in parents:
            parents[task] = parent
            stack.extend((other, task) for other in sorted(neighbours[task], reverse=True))
    return parents


def _busiest(
    model: Model, links: dict[frozenset[int], list[LinkLeg]], pairs: list[tuple[int, int]]
) -> list[tuple[int, int]]:
    """The pairs whose legs are travelled most often.

    Skips and wide joins make legs by the square of the tasks, so the rarest go unpriced.
    """
    total = add([model.workflow.formula("total")])
    trips_by_leg = dict(zip(total.terms, total.weights, strict=True))

    def trips(pair: tuple[int, int]) -> float:
        legs = (model.legs[link.row - len(model.tasks)] for link in links[frozenset(pair)])
        return sum(trips_by_leg.get(leg, 0) for leg in legs)

    busiest_first = sorted(pairs, key=trips, reverse=True)
    return busiest_first[: max(MOST_CYCLES, len(model.tasks))]
