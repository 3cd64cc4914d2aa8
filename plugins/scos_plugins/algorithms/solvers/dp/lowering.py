"""Rewrites formulas so that each leaf depends on one task."""

from dataclasses import replace
from typing import assert_never

import numpy as np

from scos_framework.plugin import (
    Call,
    Chance,
    Chosen,
    Fold,
    Formula,
    Leg,
    Model,
    Quantity,
    Run,
    Threshold,
    add,
    in_order,
    maximum,
)


class Lowering:
    """A sum over candidates becomes a sum over tasks, and "any of them" a maximum over tasks."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.switches: dict[bytes, Formula] = {}  # shared by all quantities

    def formula(self, name: str) -> Formula:
        whole = self.model.formula(name)
        if not (self.model.measures[name].extra or self.model.chances):
            return whole
        lowered: dict[Formula, Formula] = {}
        for node in in_order(whole):
            lowered[node] = self._lowered(node, lowered)
        return lowered[whole]

    def _lowered(self, node: Formula, lowered: dict[Formula, Formula]) -> Formula:
        """`lowered` has what became of its terms."""
        match node:
            case Run() | Leg():
                return node
            case Chosen():
                return add(self._by_task(node, 1))
            case Threshold() if switch := self._as_switch(node):
                return switch
            case Fold(operation=np.add):
                terms: list[Formula | float] = [node.start]
                for term, weight in zip(node.terms, node.weights, strict=True):
                    if isinstance(term, Chosen):  # its figures take the weight, and so any sign
                        terms.append(add(self._by_task(term, weight)))
                    else:
                        terms.append(add([lowered[term]], [weight]))
                return add(terms)
            case Fold() | Call():
                return replace(node, terms=tuple(lowered[term] for term in node.terms))
            case Quantity() | Chance():
                raise AssertionError("not among NODES")
            case _:
                assert_never(node)

    def _as_switch(self, node: Threshold) -> Formula | None:
        """The threshold as "any of these candidates is chosen", if each reaches it by itself."""
        [term] = node.terms
        if not isinstance(term, Chosen):
            return None
        candidates, figures = self.model.members(term)
        if not (len(figures) and 0 < node.cutoff <= figures.min()):
            return None
        ones = Chosen(term.rows, np.ones(len(term.rows)))
        switch = maximum([*self._by_task(ones, 1), 0])
        return self.switches.setdefault(candidates.tobytes(), switch)

    def _by_task(self, chosen: Chosen, weight: float) -> list[Formula]:
        candidates, figures = self.model.members(chosen)
        tasks = self.model.task_of[candidates]
        return [
            Chosen(self.model.rows[candidates[tasks == task]], weight * figures[tasks == task])
            for task in np.unique(tasks)
        ]
