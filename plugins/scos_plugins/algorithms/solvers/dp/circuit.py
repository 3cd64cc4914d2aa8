"""The formulas as registers that fill up while tasks are given providers one by one.

A register holds the value so far of one node of a formula, such as the longest branch of a
parallel block. It is live from when its node gets its first term until it gets its last. Then
its value is folded into the nodes above it, and labels no longer need to hold it.
"""

from collections.abc import Iterable
from functools import partial
from typing import assert_never

import numpy as np

from scos_framework.plugin import (
    Call,
    Chance,
    Chosen,
    Figure,
    Floats,
    Fold,
    Formula,
    Leg,
    Model,
    Quantity,
    Run,
    Timed,
    add,
    compute,
    in_order,
)
from scos_plugins.algorithms.solvers.dp.lowering import Lowering
from scos_plugins.algorithms.solvers.dp.stages import SHARED, Register, stages_of


class Circuit:
    """Says which registers each stage fills and finishes, and where their values go next.

    Attributes:
        roots: Each quantity's whole formula, as a sum. Its register is live throughout.
        figures: For each `Chosen` leaf, what each candidate of its task adds, as (genes,).
        legs: The model's legs, or none if no quantity here has figures for transport.
        parents: For each register, the registers that have it as a term, with its weight there.
        constants: The values of the nodes that no choice affects.
        stage_of: The number of the stage at which each other node's value is settled.
    """

    def __init__(self, model: Model, names: Iterable[str]) -> None:
        self.model = model
        lowering = Lowering(model)
        self.roots = {name: add([lowering.formula(name)]) for name in names}
        switches = lowering.switches.values()
        self._switch_nodes = {node for switch in switches for node in in_order(switch)}

        has_transport = any(model.measures[name].legs is not None for name in self.roots)
        legs = list(model.legs) if has_transport else []
        self.legs = set(legs)
        self.stages = stages_of(model, legs)

        self.figures: dict[Formula, Floats] = {}
        self.parents: dict[Register, list[tuple[Register, float]]] = {}
        self.constants: dict[Register, float] = {}
        self.stage_of: dict[Register, int] = {}
        stage_of_task = {stage.task: number for number, stage in enumerate(self.stages)}
        for name, root in self.roots.items():
            for node in in_order(root):
                self._place(name, node, stage_of_task)
        self._list_live_registers()

    def register(self, name: str, node: Formula) -> Register:
        """The register for a node of a quantity's formula. All quantities share a switch's."""
        if node in self._switch_nodes:
            return SHARED, node
        return name, node

    def start(self, register: Register) -> float:
        """What a Fold holds before any choice: its own start, and its constant terms."""
        name, node = register
        assert isinstance(node, Fold)
        value = node.start
        for term, weight in zip(node.terms, node.weights, strict=True):
            term_register = self.register(name, term)
            if term_register in self.constants:
                value = node.operation(value, weight * self.constants[term_register])
        return float(value)

    def still_to_add(self, name: str, sign: int) -> Floats:
        """The least and the most that later stages add to `sign` times a quantity, as (stages, 2).

        Both are widened by the most rounding noise that there can be, so that a label near a
        limit is kept for the evaluator to judge.
        """
        root = self.roots[name]
        weighted_terms = list(zip(root.terms, root.weights, strict=True))
        # Formulas rise with their terms, so the leaves' extremes give every node's extremes.
        with np.errstate(all="ignore"):
            extremes = compute(in_order(root), partial(self._leaf_extremes, name))

        # The spare row at the end says that nothing is added after the last stage.
        added_at = np.zeros((len(self.stages) + 1, 2))
        for term, weight in weighted_terms:
            register = self.register(name, term)
            if register not in self.constants:
                added_at[self.stage_of[register]] += weight * extremes[term]
        added_from = np.cumsum(added_at[::-1], axis=0)[::-1]
        added_after = np.sort(sign * added_from[1:], axis=1)  # a sign of -1 swaps least and most

        term_sizes = (abs(weight) * np.abs(extremes[term]).max() for term, weight in weighted_terms)
        size = abs(root.start) + sum(term_sizes)
        margins = np.array([-2, 2]) * self.model.roundoff[name] * size
        return added_after + margins

    def _leaf_extremes(self, name: str, leaf: Formula) -> Floats:
        """The least and the most that a leaf of a quantity's formula can be."""
        if (name, leaf) in self.constants:
            return np.zeros(2)
        model = self.model
        measure = model.measures[name]
        match leaf:
            case Run():
                figures = measure.values[model.span(leaf.task)]
            case Leg():
                routes = model.routes.between(*model.site_pairs(leaf))
                figures = measure.legs[routes]
            case _:
                figures = self.figures[leaf]
        return np.array([figures.min(), figures.max()])

    def _place(self, name: str, node: Formula, stage_of_task: dict[str, int]) -> None:
        """Find the stage that settles a node. Its terms must have been placed already."""
        register = self.register(name, node)
        if register in self.stage_of or register in self.constants:
            return
        model = self.model
        match node:
            case Run():
                self._place_leaf(register, stage_of_task[node.task])
            case Leg() if model.measures[name].legs is None or node not in self.legs:
                self.constants[register] = 0.0
            case Leg():
                later_end = max(stage_of_task[end] for end in node if end is not None)
                self._place_leaf(register, later_end)
            case Chosen():  # after lowering, all its candidates are of one task
                candidates, figures = model.members(node)
                task = model.tasks[model.task_of[candidates[0]]]
                by_candidate = np.bincount(candidates, weights=figures, minlength=len(model.sites))
                self.figures[node] = by_candidate[model.span(task)].astype(float)
                self._place_leaf(register, stage_of_task[task])
            case Fold() | Call():
                self._place_branch(name, node)
            case Quantity() | Chance() | Figure() | Timed():
                raise AssertionError("not among NODES")
            case _:
                assert_never(node)

    def _place_leaf(self, register: Register, stage: int) -> None:
        self.stage_of[register] = stage
        self.stages[stage].leaves.append(register)

    def _place_branch(self, name: str, node: Fold | Call) -> None:
        """A node with terms is finished when its last term is, or is constant if they all are."""
        register = self.register(name, node)
        terms = [self.register(name, term) for term in node.terms]
        weights = node.weights if isinstance(node, Fold) else (1.0,)
        for term, weight in zip(terms, weights, strict=True):
            self.parents.setdefault(term, []).append((register, weight))
        if node is self.roots[name]:
            return  # a root is never finished, since labels are compared on it to the end
        term_stages = [self.stage_of[term] for term in terms if term not in self.constants]
        if term_stages:
            last_stage = max(term_stages)
            self.stage_of[register] = last_stage
            self.stages[last_stage].finished.append(register)
        elif isinstance(node, Call):
            argument = np.array([self.constants[terms[0]]])
            self.constants[register] = float(node.function(argument)[0])
        else:
            self.constants[register] = self.start(register)

    def _list_live_registers(self) -> None:
        """Tell each stage which registers its labels hold. Their order is that of the rows."""
        live: dict[Register, None] = dict.fromkeys(self.roots.items())  # an ordered set
        for stage in self.stages:
            for settled in (*stage.leaves, *stage.finished):
                live.pop(settled, None)
                for parent, _ in self.parents.get(settled, ()):
                    live[parent] = None
            stage.live = list(live)
