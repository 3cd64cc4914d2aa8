"""Formulas as plain data, so that a stored result can break down any plan of its front."""

from typing import Literal

import numpy as np

from scos_framework.arrays import Ints
from scos_framework.model.model import Model
from scos_framework.result.records import StoredNode
from scos_framework.workflow.formula import (
    Call,
    Chosen,
    Fold,
    Formula,
    Quantity,
    Threshold,
    add,
    in_order,
    maximum,
    minimum,
    multiply,
    threshold,
)

KINDS: dict[np.ufunc, Literal["add", "multiply", "maximum", "minimum"]] = {
    np.add: "add",
    np.multiply: "multiply",
    np.maximum: "maximum",
    np.minimum: "minimum",
}
FOLDS = {"multiply": multiply, "maximum": maximum, "minimum": minimum}


def is_storable(formula: Formula) -> bool:
    """Whether it holds no code."""
    return not any(type(node) is Call for node in in_order(formula))


def stored(formula: Formula, model: Model, used: Ints) -> list[StoredNode]:
    """The nodes in order. `used` is the model's candidates that are stored."""
    number = {node: place for place, node in enumerate(in_order(formula))}
    nodes: list[StoredNode] = []
    for node in number:
        if isinstance(node, Chosen):
            figures = np.bincount(*model.members(node), len(model.sites))[used]
            rows = np.flatnonzero(figures)
            nodes.append(
                {"kind": "chosen", "terms": rows.tolist(), "weights": figures[rows].tolist()}
            )
        elif isinstance(node, Quantity):
            nodes.append({"kind": "quantity", "name": node.name})
        elif isinstance(node, Threshold):
            nodes.append(
                {"kind": "threshold", "terms": [number[node.terms[0]]], "number": node.cutoff}
            )
        elif isinstance(node, Fold):
            nodes.append({"kind": KINDS[node.operation], "terms": [number[x] for x in node.terms]})
            if node.operation is np.add:
                nodes[-1] |= {"weights": list(map(float, node.weights)), "number": node.start}
    return nodes


def restored(nodes: list[StoredNode]) -> Formula:
    """The formula of stored nodes."""
    made: list[Formula] = []
    for node in nodes:
        kind = node["kind"]
        if kind == "chosen":
            made.append(Chosen(np.array(node["terms"], int), np.array(node["weights"], float)))
        elif kind == "quantity":
            made.append(Quantity(node["name"]))
        elif kind == "threshold":
            made.append(threshold(made[node["terms"][0]], node["number"]))
        elif kind == "add":
            made.append(
                add([node["number"], *(made[n] for n in node["terms"])], [1, *node["weights"]])
            )
        else:
            made.append(FOLDS[kind](made[n] for n in node["terms"]))
    return made[-1]
