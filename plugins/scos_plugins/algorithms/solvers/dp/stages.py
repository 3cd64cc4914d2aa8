"""The order in which tasks are given their providers."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from scos_framework.plugin import Formula, Leg, Model

Register = tuple[str, Formula]
"""A quantity's name, and a node of its formula."""


@dataclass
class Stage:
    """What happens when one task is given its provider."""

    task: str
    leaves: list[Register] = field(default_factory=list)  # the figures that become known
    finished: list[Register] = field(default_factory=list)  # and then the nodes, in order
    frontier: tuple[str, ...] = ()  # tasks whose sites later legs still depend on
    live: list[Register] = field(default_factory=list)  # unfinished after it, roots first


def stages_of(model: Model, legs: list[Leg]) -> list[Stage]:
    """Order the tasks so that few sites need remembering: a join comes right after one branch."""
    waiting: dict[str, set[str]] = {task: set() for task in model.tasks}  # neighbours to come
    for origin, target in legs:
        if origin is not None and target is not None and origin != target:
            waiting[origin].add(target)
            waiting[target].add(origin)
    breadth = {task: np.log(len(set(model.sites_of(task).tolist()))) for task in model.tasks}
    left = dict.fromkeys(model.tasks)
    stages: list[Stage] = []
    frontier: tuple[str, ...] = ()
    while left:
        released: Counter[str] = Counter()
        for task in frontier:
            if len(waiting[task]) == 1:
                released[next(iter(waiting[task]))] += breadth[task]
        near = set().union(*(waiting[task] for task in frontier)) or [next(iter(left))]
        growth = {t: round(breadth[t] * bool(waiting[t]) - released[t], 9) for t in near}
        chosen = min(near, key=lambda task: (growth[task], model.column_of[task]))
        del left[chosen]
        for task in (*frontier, *waiting[chosen]):
            waiting[task].discard(chosen)
        frontier = tuple(task for task in (*frontier, chosen) if waiting[task])
        stages.append(Stage(chosen, frontier=frontier))
    return stages
