"""Goes through a formula node by node, to list it, to rewrite it or to work it out."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import assert_never

import numpy as np

from scos_framework.workflow.formula import add, as_formula
from scos_framework.workflow.nodes import Branch, Call, Fold, Formula, Leaf, Value, terms_of


def in_order(formula: Formula) -> list[Formula]:
    """Every node once, each after its terms."""
    if not isinstance(formula, Fold):
        return _depth_first(formula)
    if formula.order is None:
        # The list leaves out the formula itself, which would make a circle of references.
        formula.order = _depth_first(formula)[:-1]
    return [*formula.order, formula]


def leaves_of(formula: Formula) -> list[Leaf]:
    """Every leaf once."""
    return [node for node in in_order(formula) if not isinstance(node, Branch)]


def _depth_first(formula: Formula) -> list[Formula]:
    """It keeps a stack of its own, since long workflows are too deep for recursion."""
    done: dict[Formula, None] = {}
    stack = [(formula, iter(terms_of(formula)))]
    while stack:
        node, terms_left = stack[-1]
        for term in terms_left:
            if not isinstance(term, Branch):
                done[term] = None
            elif term not in done:
                stack.append((term, iter(term.terms)))
                break
        else:
            stack.pop()
            done[node] = None
    return list(done)


def substituted(formula: Formula, new: Callable[[Leaf], Formula | float]) -> Formula:
    """The formula with something else in the place of each leaf."""
    made: dict[Formula, Formula] = {}
    for node in in_order(formula):
        if isinstance(node, Branch):
            made[node] = _with_terms(node, [made[term] for term in node.terms])
        else:
            made[node] = as_formula(new(node))
    return made[formula]


def _with_terms(node: Branch, terms: list[Formula]) -> Formula:
    match node:
        case Fold(operation=np.add):  # made anew, so that sums inside it merge into it
            return add([node.start, *terms], [1, *node.weights], averaged=node.averaged)
        case Fold() | Call():
            return replace(node, terms=tuple(terms))
        case _:
            assert_never(node)


def compute(nodes: Sequence[Formula], leaf: Callable[[Leaf], Value]) -> dict[Formula, Value]:
    """The value of each of the nodes from `in_order`, given the leaves' numbers or arrays."""
    values: dict[Formula, Value] = {}
    for node in nodes:
        if isinstance(node, Branch):
            values[node] = _combined(node, [values[term] for term in node.terms])
        else:
            values[node] = leaf(node)
    return values


def _combined(node: Branch, terms: Sequence[Value]) -> Value:
    """A branch's value, given the values of its terms."""
    match node:
        case Fold():
            value: Value = node.start
            for term, weight in zip(terms, node.weights, strict=True):
                weighted = term if weight == 1 else weight * term
                value = node.operation(value, weighted)
            return value
        case Call():
            arrays = np.broadcast_arrays(*map(np.atleast_1d, terms))
            return node.function(*arrays)
        case _:
            assert_never(node)
