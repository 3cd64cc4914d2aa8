"""Formulas as plain data, so that a stored result can break down any plan of its front."""

from typing import Literal, assert_never

import numpy as np

from scos_framework.arrays import Ints
from scos_framework.model.model import Model
from scos_framework.result.records import StoredNode
from scos_framework.workflow.formula import add, maximum, minimum, multiply, threshold
from scos_framework.workflow.nodes import (
    Call,
    Chance,
    Chosen,
    Figure,
    Fold,
    Formula,
    Leg,
    Quantity,
    Run,
    Threshold,
    Timed,
    terms_of,
)
from scos_framework.workflow.walking import in_order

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
    return [_stored_node(node, number, model, used) for node in number]


def _stored_node(node: Formula, number: dict[Formula, int], model: Model, used: Ints) -> StoredNode:
    """`number` has each node's place in the stored list."""
    terms = [number[term] for term in terms_of(node)]
    match node:
        case Chosen():
            figures = np.bincount(*model.members(node), len(model.sites))[used]
            rows = np.flatnonzero(figures)
            return {"kind": "chosen", "terms": rows.tolist(), "weights": figures[rows].tolist()}
        case Quantity():
            return {"kind": "quantity", "name": node.name}
        case Timed():
            return {"kind": node.kind, "name": node.of}
        case Threshold():
            return {"kind": "threshold", "terms": terms, "number": node.cutoff}
        case Fold(operation=np.add):
            weights = list(map(float, node.weights))
            return {"kind": "add", "terms": terms, "weights": weights, "number": node.start}
        case Fold():
            return {"kind": KINDS[node.operation], "terms": terms}
        case Run() | Leg() | Chance() | Figure() | Call():
            raise TypeError(f"a {type(node).__name__} cannot be stored")
        case _:
            assert_never(node)


def restored(nodes: list[StoredNode]) -> Formula:
    """The formula of stored nodes."""
    made: list[Formula] = []
    for node in nodes:
        made.append(_restored_node(node, made))
    return made[-1]


def _restored_node(node: StoredNode, earlier: list[Formula]) -> Formula:
    match kind := node["kind"]:
        case "chosen":
            return Chosen(np.array(node["terms"], int), np.array(node["weights"], float))
        case "quantity":
            return Quantity(node["name"])
        case "start" | "finish" | "completion" | "idle":
            return Timed(kind, node["name"])
        case "threshold":
            return threshold(earlier[node["terms"][0]], node["number"])
        case "add":
            terms = [earlier[place] for place in node["terms"]]
            return add([node["number"], *terms], [1, *node["weights"]])
        case "multiply" | "maximum" | "minimum":
            return FOLDS[kind](earlier[place] for place in node["terms"])
        case _:
            assert_never(kind)
