"""The formulas as registers that fill up while tasks are given providers one by one."""

from collections.abc import Iterable
from typing import assert_never

import numpy as np

from scos_framework.plugin import (
    Call,
    Chance,
    Chosen,
    Floats,
    Fold,
    Formula,
    Leg,
    Limit,
    Model,
    Quantity,
    Run,
    add,
    compute,
    in_order,
)
from scos_plugins.algorithms.solvers.dp.lowering import Lowering
from scos_plugins.algorithms.solvers.dp.stages import Register, stages_of


class Circuit:
    """A register is live from when its node gets its first term until it gets its last."""

    def __init__(self, model: Model, names: Iterable[str]) -> None:
        self.model = model
        lowering = Lowering(model)
        self.roots = {name: add([lowering.formula(name)]) for name in names}
        self.switches = set(lowering.switches.values())
        self._shared = {node for switch in self.switches for node in in_order(switch)}
        self.figures: dict[Formula, Floats] = {}  # of each sum within one task, by gene
        carried = [name for name in self.roots if model.measures[name].legs is not None]
        self.legs = set(model.legs if carried else ())
        self.stages = stages_of(model, [leg for leg in model.legs if leg in self.legs])
        self.parents: dict[Register, list[tuple[Register, float]]] = {}
        self.known: dict[Register, float] = {}  # nodes that no choice affects
        self.stage_of: dict[Register, int] = {}
        position = {stage.task: number for number, stage in enumerate(self.stages)}
        for name, root in self.roots.items():
            for node in in_order(root):
                self._place(name, node, position)
        live: dict[Register, None] = dict.fromkeys(self.roots.items())
        for stage in self.stages:
            for register in (*stage.leaves, *stage.finished):
                live.pop(register, None)
                live |= dict.fromkeys(parent for parent, _ in self.parents.get(register, ()))
            stage.live = list(live)

    def register(self, name: str, node: Formula) -> Register:
        """A switch, such as whether a provider has any task, is one register for all quantities."""
        return ("" if node in self._shared else name), node

    def _place(self, name: str, node: Formula, position: dict[str, int]) -> None:
        register = self.register(name, node)
        if register in self.stage_of or register in self.known:
            return
        match node:
            case Run():
                self._place_leaf(register, position[node.task])
            case Leg() if self.model.measures[name].legs is None or node not in self.legs:
                self.known[register] = 0.0
            case Leg():
                self._place_leaf(register, max(position[end] for end in node if end is not None))
            case Chosen():  # after lowering, all its candidates are of one task
                candidates, figures = self.model.members(node)
                task = self.model.tasks[self.model.task_of[candidates[0]]]
                by_candidate = np.bincount(candidates, figures, len(self.model.sites))
                self.figures[node] = by_candidate[self.model.span(task)].astype(float)
                self._place_leaf(register, position[task])
            case Fold() | Call():
                self._place_branch(name, node)
            case Quantity() | Chance():
                raise AssertionError("not among NODES")
            case _:
                assert_never(node)

    def _place_leaf(self, register: Register, stage: int) -> None:
        self.stage_of[register] = stage
        self.stages[stage].leaves.append(register)

    def _place_branch(self, name: str, node: Fold | Call) -> None:
        register = self.register(name, node)
        weights = node.weights if isinstance(node, Fold) else (1.0,)
        terms = [
            (self.register(name, term), weight)
            for term, weight in zip(node.terms, weights, strict=True)
        ]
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
            if self.register(name, term) in self.known:
                value = node.operation(value, weight * self.known[self.register(name, term)])
        return float(value)

    def outlook(self, limit: Limit) -> Floats:
        """As (stages, 2): the least and the most that is still to be added towards the limit.

        Both are widened by the most noise that there can be, so that a label near the limit is
        kept for the evaluator to judge.
        """
        name = limit.name
        model, root, measure = self.model, self.roots[name], self.model.measures[name]

        def extremes(leaf: Formula) -> Floats:
            if (name, leaf) in self.known:
                return np.zeros(2)
            match leaf:
                case Run():
                    figures = measure.values[model.span(leaf.task)]
                case Leg():
                    figures = measure.legs[model.routes.between(*model.site_pairs(leaf))]
                case _:
                    figures = self.figures[leaf]
            return np.array([figures.min(), figures.max()])

        with np.errstate(all="ignore"):
            bounds = compute(in_order(root), extremes)
        gains = np.zeros((len(self.stages) + 1, 2))
        for term, weight in zip(root.terms, root.weights, strict=True):
            if self.register(name, term) not in self.known:
                gains[self.stage_of[self.register(name, term)]] += weight * bounds[term]
        to_come = np.sort(limit.sign * np.cumsum(gains[::-1], axis=0)[::-1][1:], axis=1)
        terms = zip(root.terms, root.weights, strict=True)
        size = abs(root.start) + sum(abs(w) * np.abs(bounds[term]).max() for term, w in terms)
        return to_come + np.array([-2, 2]) * model.roundoff[name] * size
