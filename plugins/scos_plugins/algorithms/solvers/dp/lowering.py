"""Rewrites formulas so that each leaf depends on one task.

A stage can only settle what its own task decides. But rules and charges have `Chosen` leaves,
which sum over the candidates of many tasks, so those are split by task.

A switch is a threshold that asks whether any of some candidates is chosen, such as whether a
provider has any task. It becomes a maximum over tasks, whose register is only ever 0 or 1.
"""

from dataclasses import replace
from typing import assert_never

import numpy as np

from scos_framework.plugin import (
    Call,
    Chance,
    Chosen,
    Figure,
    Fold,
    Formula,
    Leg,
    Model,
    Quantity,
    Run,
    Threshold,
    Timed,
    add,
    in_order,
    maximum,
)


class Lowering:
    """A sum over candidates becomes a sum over tasks, and "any of them" a maximum over tasks."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.switches: dict[bytes, Formula] = {}  # by their candidates; all quantities share them

    def formula(self, name: str) -> Formula:
        """The quantity's formula, lowered from the leaves up."""
        whole = self.model.formula(name)
        if not (
            self.model.measures[name].extra or self.model.chances or self.model.workflow.surcharged
        ):
            return whole
        lowered: dict[Formula, Formula] = {}
        for node in in_order(whole):
            lowered[node] = self._lowered(node, lowered)
        return lowered[whole]

    def _lowered(self, node: Formula, lowered: dict[Formula, Formula]) -> Formula:
        """What becomes of one node. `lowered` has what became of its terms."""
        match node:
            case Run() | Leg():
                return node
            case Chosen():
                return add(self._by_task(node, weight=1))
            case Threshold():
                return self._as_switch(node) or _with_lowered_terms(node, lowered)
            case Fold(operation=np.add):
                return self._lowered_sum(node, lowered)
            case Fold() | Call():
                return _with_lowered_terms(node, lowered)
            case Quantity() | Chance() | Figure() | Timed():
                raise AssertionError("not among NODES")
            case _:
                assert_never(node)

    def _lowered_sum(self, node: Fold, lowered: dict[Formula, Formula]) -> Formula:
        terms: list[Formula | float] = [node.start]
        for term, weight in zip(node.terms, node.weights, strict=True):
            if isinstance(term, Chosen):  # its figures take the weight, and so any sign
                terms.append(add(self._by_task(term, weight)))
            else:
                terms.append(add([lowered[term]], [weight]))
        return add(terms)

    def _as_switch(self, node: Threshold) -> Formula | None:
        """The threshold as "any of these candidates is chosen", if each reaches it by itself."""
        [term] = node.terms
        if not isinstance(term, Chosen):
            return None
        candidates, figures = self.model.members(term)
        each_reaches_it = len(figures) > 0 and 0 < node.cutoff <= figures.min()
        if not each_reaches_it:
            return None
        ones = Chosen(term.rows, np.ones(len(term.rows)))
        switch = maximum([*self._by_task(ones, weight=1), 0])
        return self.switches.setdefault(candidates.tobytes(), switch)

    def _by_task(self, chosen: Chosen, weight: float) -> list[Formula]:
        """A leaf for each task that has candidates in the sum, with figures times the weight."""
        candidates, figures = self.model.members(chosen)
        tasks = self.model.task_of[candidates]
        leaves: list[Formula] = []
        for task in np.unique(tasks):
            is_of_task = tasks == task
            rows = self.model.rows[candidates[is_of_task]]
            leaves.append(Chosen(rows, weight * figures[is_of_task]))
        return leaves


def _with_lowered_terms(node: Fold | Call, lowered: dict[Formula, Formula]) -> Formula:
    return replace(node, terms=tuple(lowered[term] for term in node.terms))
