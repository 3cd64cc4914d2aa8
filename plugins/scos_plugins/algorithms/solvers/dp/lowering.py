"""Rewrites formulas so that each leaf depends on one task, or says why that cannot serve."""

from dataclasses import replace

import numpy as np

from scos_framework.plugin import (
    Call,
    Chosen,
    Fold,
    Formula,
    Model,
    Quantity,
    Threshold,
    add,
    in_order,
    maximum,
)


def obstacle(model: Model) -> str | None:
    """Why labels cannot be compared, if they cannot: more of a term must never give less."""
    if model.inexact:
        return f"the formula for {model.inexact[0]} is only a guide"
    for name, measure in model.measures.items():
        if measure.score:
            return f"the objective {name!r} scores whole plans"
        if not is_rising(model.aggregate(name), measure.is_signed):
            return f"a structure works out {name} with a function that solvers cannot see into"
        if measure.extra and not is_rising(measure.extra, signed=True):
            return f"{name} can fall as its terms rise"
    return None


def is_rising(formula: Formula, signed: bool) -> bool:
    """Whether no node falls as a term rises. `signed` says that figures may be negative."""
    for node in in_order(formula):
        if isinstance(node, Quantity) or (
            isinstance(node, Call) and not (node.increasing and len(node.terms) == 1)
        ):
            return False
        if isinstance(node, Fold):
            pairs = zip(node.terms, node.weights, strict=True)
            falls = any(weight < 0 and not isinstance(term, Chosen) for term, weight in pairs)
            if falls or (signed and node.operation is np.multiply):
                return False
    return True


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
        if isinstance(node, Chosen):
            return add(self._by_task(node, 1))
        if isinstance(node, Threshold) and isinstance(term := node.terms[0], Chosen):
            candidates, figures = self.model.members(term)
            if len(figures) and 0 < node.cutoff <= figures.min():
                ones = Chosen(term.rows, np.ones(len(term.rows)))
                switch = maximum([*self._by_task(ones, 1), 0])
                return self.switches.setdefault(candidates.tobytes(), switch)
        if isinstance(node, Fold) and node.operation is np.add:
            pairs = zip(node.terms, node.weights, strict=True)
            terms = (
                add(self._by_task(x, weight))
                if isinstance(x, Chosen)
                else add([lowered[x]], [weight])
                for x, weight in pairs
            )
            return add([node.start, *terms])
        if isinstance(node, Fold | Call):
            return replace(node, terms=tuple(lowered[term] for term in node.terms))
        return node

    def _by_task(self, chosen: Chosen, weight: float) -> list[Formula]:
        candidates, figures = self.model.members(chosen)
        tasks = self.model.task_of[candidates]
        return [
            Chosen(self.model.rows[candidates[tasks == task]], weight * figures[tasks == task])
            for task in np.unique(tasks)
        ]
