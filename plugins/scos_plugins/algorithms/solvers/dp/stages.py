"""The order in which tasks are given their providers."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from scos_framework.plugin import Formula, Leg, Model

Register = tuple[str, Formula]
"""A quantity's name, and a node of its formula."""

SHARED = ""
"""Stands for the quantity's name in the registers of a switch, which all quantities share."""

GROWTH_DECIMALS = 9  # so that rounding noise does not break a tie between tasks


@dataclass
class Stage:
    """What happens when one task is given its provider. `Circuit` fills in the registers."""

    task: str
    leaves: list[Register] = field(default_factory=list)  # the figures that become known
    finished: list[Register] = field(default_factory=list)  # nodes that get their last term
    frontier: tuple[str, ...] = ()  # tasks so far whose sites later legs still depend on
    live: list[Register] = field(default_factory=list)  # unfinished after it, roots first


def log_site_counts(model: Model) -> dict[str, float]:
    """What each task adds to the logarithm of the number of states, while in the frontier."""
    return {task: np.log(len(set(model.sites_of(task).tolist()))) for task in model.tasks}


def stages_of(model: Model, legs: list[Leg]) -> list[Stage]:
    """Order the tasks so that few sites need remembering.

    The order is greedy: of the frontier's neighbours, the next task is the one that leaves the
    fewest states. So a join comes right after one of its branches.
    """
    waiting: dict[str, set[str]] = {task: set() for task in model.tasks}  # neighbours to come
    for origin, target in legs:
        if origin is not None and target is not None and origin != target:
            waiting[origin].add(target)
            waiting[target].add(origin)
    log_sites = log_site_counts(model)
    unplaced = dict.fromkeys(model.tasks)  # an ordered set
    stages: list[Stage] = []
    frontier: tuple[str, ...] = ()
    while unplaced:
        growth = _growth_by_neighbour(frontier, waiting, log_sites)
        if growth:
            chosen = min(growth, key=lambda task: (growth[task], model.column_of[task]))
        else:
            chosen = next(iter(unplaced))
        del unplaced[chosen]
        for task in (*frontier, *waiting[chosen]):
            waiting[task].discard(chosen)
        frontier = tuple(task for task in (*frontier, chosen) if waiting[task])
        stages.append(Stage(chosen, frontier=frontier))
    return stages


def _growth_by_neighbour(
    frontier: tuple[str, ...], waiting: dict[str, set[str]], log_sites: dict[str, float]
) -> dict[str, float]:
    """What each neighbour of the frontier would add to the logarithm of the number of states."""
    neighbours: set[str] = set()
    released: defaultdict[str, float] = defaultdict(float)
    for task in frontier:
        neighbours |= waiting[task]
        if len(waiting[task]) == 1:  # it leaves the frontier once that neighbour is placed
            [last_neighbour] = waiting[task]
            released[last_neighbour] += log_sites[task]
    growth = {}
    for task in neighbours:
        added = log_sites[task] if waiting[task] else 0.0
        growth[task] = np.round(added - released[task], GROWTH_DECIMALS)
    return growth
