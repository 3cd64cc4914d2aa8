"""The formulas as registers that fill up while tasks are given providers one by one."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from scos_framework.plugin import (
    Call,
    Floats,
    Fold,
    Formula,
    Leg,
    Model,
    Run,
    add,
    compute,
    in_order,
)

Register = tuple[str, Formula]
"""A quantity's name, and a node of its formula."""


def obstacle(model: Model) -> str | None:
    """Why a solver cannot see through the model, if it cannot: more must never give less."""
    for name, measure in model.measures.items():
        if measure.score:
            return f"the objective {name!r} scores whole plans"
        signed = measure.values.min() < 0 or (measure.legs is not None and measure.legs.min() < 0)
        for node in in_order(model.formula(name)):
            if isinstance(node, Call):
                rising = node.increasing and len(node.terms) == 1
            elif isinstance(node, Fold):
                rising = min(node.weights, default=0) >= 0 and not (
                    signed and node.operation is np.multiply
                )
            else:
                continue
            if not rising:
                return f"a structure works out {name} with a function that solvers cannot see into"
    return None


@dataclass
class Stage:
    """What happens when one task is given its provider."""

    task: str
    leaves: list[Register] = field(default_factory=list)  # the figures that become known
    finished: list[Register] = field(default_factory=list)  # and then the nodes, in order
    frontier: tuple[str, ...] = ()  # tasks whose sites later legs still depend on


class Circuit:
    """A register is live from when its node gets its first term until it gets its last."""

    def __init__(self, model: Model, names: Iterable[str]) -> None:
        self.model = model
        self.roots = {name: add([model.formula(name)]) for name in names}
        carried = [name for name in self.roots if model.measures[name].legs is not None]
        self.legs = set(model.legs if carried else ())
        self.stages = _stages(model, [leg for leg in model.legs if leg in self.legs])
        self.parents: dict[Register, list[tuple[Register, float]]] = {}
        self.known: dict[Register, float] = {}  # nodes that no choice affects
        self.stage_of: dict[Register, int] = {}
        position = {stage.task: number for number, stage in enumerate(self.stages)}
        for name, root in self.roots.items():
            for node in in_order(root):
                self._place(name, node, position)

    def _place(self, name: str, node: Formula, position: dict[str, int]) -> None:
        register = name, node
        if isinstance(node, Run | Leg):
            if isinstance(node, Leg) and (
                self.model.measures[name].legs is None or node not in self.legs
            ):
                self.known[register] = 0.0
                return
            self.stage_of[register] = max(position[task] for task in node if task is not None)
            self.stages[self.stage_of[register]].leaves.append(register)
            return
        weights = node.weights if isinstance(node, Fold) else (1.0,)
        terms = [((name, term), weight) for term, weight in zip(node.terms, weights, strict=True)]
        stages = [self.stage_of[term] for term, _ in terms if term not in self.known]
        for term, weight in terms:
            self.parents.setdefault(term, []).append((register, weight))
        if node is self.roots[name]:
            return
        if stages:
            self.stage_of[register] = max(stages)
            self.stages[max(stages)].finished.append(register)
        elif isinstance(node, Call):
            self.known[register] = float(node.function(np.array([self.known[terms[0][0]]]))[0])
        else:
            self.known[register] = self.start(register)

    def start(self, register: Register) -> float:
        """What a Fold holds before any choice: its own start, and the terms that are known."""
        name, node = register
        assert isinstance(node, Fold)
        value = node.start
        for term, weight in zip(node.terms, node.weights, strict=True):
            if (name, term) in self.known:
                value = node.operation(value, weight * self.known[name, term])
        return float(value)

    def outlook(self, name: str) -> Floats:
        """For each stage, the least and the most that the root has still to gain after it."""
        model, root, measure = self.model, self.roots[name], self.model.measures[name]

        def extremes(leaf: Run | Leg) -> Any:
            if (name, leaf) in self.known:
                return np.zeros(2)
            if isinstance(leaf, Run):
                figures = measure.values[model.span(leaf.task)]
            else:
                figures = measure.legs[model.routes.between(*model.site_pairs(leaf))]
            return np.array([figures.min(), figures.max()])

        with np.errstate(all="ignore"):
            bounds = compute(in_order(root), extremes)
        gains = np.zeros((len(self.stages) + 1, 2))
        for term, weight in zip(root.terms, root.weights, strict=True):
            if (name, term) not in self.known:
                gains[self.stage_of[name, term]] += weight * bounds[term]
        return np.cumsum(gains[::-1], axis=0)[::-1][1:]


def _stages(model: Model, legs: list[Leg]) -> list[Stage]:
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
