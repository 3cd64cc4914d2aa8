"""Formulas over a plan's figures.

A workflow is reduced once to a formula for each aggregate. The formula is then evaluated on
batches of plans, and read by solvers that want to see the structure.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from numbers import Real
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from scos_framework.arrays import Floats, Ints
from scos_framework.noise import NOISE

Value = Floats | float
"""A node's value: one for each plan, or one for all."""


class Run(NamedTuple):
    """The figure of the candidate chosen for a task."""

    task: str


class Leg(NamedTuple):
    """The figure of the leg between two tasks' candidates. None is the demander."""

    origin: str | None
    target: str | None


@dataclass(frozen=True, eq=False, repr=False)
class Chosen:
    """The sum of `figures` over those of the candidates table's `rows` that a plan chooses."""

    rows: Ints
    figures: Floats
    per_run: bool = False  # whether each counts as often as its task is expected to run
    given: int | None = (
        None  # how many figures it was made from, which is checked against the table
    )


@dataclass(frozen=True)
class Quantity:
    """The plan's value of another quantity."""

    name: str


@dataclass(frozen=True)
class Chance:
    """A column's figure, from 0 to 1, for the candidate chosen for a task."""

    column: str
    task: str


Leaf = Run | Leg | Chosen | Quantity | Chance


@dataclass(slots=True, eq=False, repr=False)
class Fold:
    """`start` and the weighted terms, combined by np.add, multiply, maximum or minimum."""

    operation: np.ufunc
    start: float
    terms: tuple["Formula", ...]
    weights: tuple[float, ...]
    averaged: bool = False  # whether it holds a mean over chances
    order: list["Formula"] | None = field(default=None, init=False)  # kept by `in_order`


@dataclass(slots=True, eq=False, repr=False)
class Call:
    """Any function of arrays that hold one value for each plan."""

    function: Callable[..., Floats]
    terms: tuple["Formula", ...]
    increasing: bool
    averaged: bool


@dataclass(slots=True, eq=False, repr=False)
class Threshold(Call):
    """1 if its one term is at least `cutoff`, and otherwise 0."""

    cutoff: float


Formula = Leaf | Fold | Call
"""A node of an expression graph. Nodes may be shared, and are never changed once made."""


def is_averaged(formula: Formula) -> bool:
    """Whether it holds a mean over chances."""
    return isinstance(formula, Fold | Call) and formula.averaged


def add(
    terms: Iterable[Formula | float],
    weights: Iterable[float] | None = None,
    *,
    averaged: bool = False,
) -> Fold:
    """The weighted sum. Say `averaged` when the weights come from chance."""
    items = list(terms)
    start = 0.0
    merged: dict[Formula, float] = {}
    for term, weight in zip(items, [1.0] * len(items) if weights is None else weights, strict=True):
        if not weight:
            continue
        if not isinstance(term, Formula):
            start += weight * float(term)
            continue
        averaged |= is_averaged(term)
        if isinstance(term, Fold) and term.operation is np.add:
            start += weight * term.start
            for inner, factor in zip(term.terms, term.weights, strict=True):
                merged[inner] = merged.get(inner, 0.0) + weight * factor
        else:
            merged[term] = merged.get(term, 0.0) + weight
    return Fold(np.add, start, tuple(merged), tuple(merged.values()), averaged)


def _as_formula(term: Formula | float) -> Formula:
    if not isinstance(term, Formula | Real):
        raise TypeError(f"each term should be a formula or a number, not {term!r:.60}")
    return term if isinstance(term, Formula) else add([term])


def _fold(operation: np.ufunc, start: float, terms: Iterable[Formula | float]) -> Formula:
    items = tuple(map(_as_formula, terms))
    if len(items) == 1:
        return items[0]
    return Fold(operation, start, items, (1.0,) * len(items), any(map(is_averaged, items)))


def multiply(terms: Iterable[Formula | float]) -> Formula:
    """The product, which is 1 for no terms."""
    return _fold(np.multiply, 1.0, terms)


def maximum(terms: Iterable[Formula | float]) -> Formula:
    """The largest of the terms."""
    return _fold(np.maximum, -np.inf, terms)


def minimum(terms: Iterable[Formula | float]) -> Formula:
    """The smallest of the terms."""
    return _fold(np.minimum, np.inf, terms)


def call(
    function: Callable[..., Floats], *terms: Formula | float, increasing: bool = False
) -> Formula:
    """`function` of the terms' arrays. Solvers see through an increasing function of one term."""
    if not all(isinstance(term, Formula | Real) for term in terms):
        raise TypeError("call takes each formula as an argument of its own: call(function, *terms)")
    items = tuple(map(_as_formula, terms))
    return Call(function, items, increasing, any(map(is_averaged, items)))


def sum_chosen(figures: ArrayLike, *, per_run: bool = False) -> Formula:
    """The sum of a figure over the chosen candidates, given one for each row of their table.

    Give 0 for candidates that are not to count. With `per_run`, each counts as often as its task
    is expected to run.
    """
    given = np.asarray(figures, float)
    if given.ndim != 1 or not np.isfinite(given).all():
        raise ValueError("give one finite number for each row of the candidates table")
    return Chosen(np.flatnonzero(given), given[given != 0], per_run, len(given))


def any_chosen(rows: ArrayLike) -> Formula:
    """1 if any of these candidates is chosen, given True or False for each row of their table."""
    if not np.isin(rows, (0, 1)).all():
        raise ValueError("give True or False for each row of the candidates table, not row numbers")
    return at_least(sum_chosen(np.asarray(rows, bool)), 1)


def at_least(term: Formula, bound: float) -> Formula:
    """1 if the term reaches the bound, with a limit's allowance, and otherwise 0."""
    return threshold(term, bound - NOISE * abs(bound))


def threshold(term: Formula, cutoff: float) -> Threshold:
    """`at_least` with no allowance."""
    return Threshold(lambda x: (x >= cutoff) * 1.0, (term,), True, is_averaged(term), cutoff)


def quantity(name: str) -> Formula:
    """The plan's value of another quantity, such as "carbon"."""
    return Quantity(name)


def in_order(formula: Formula) -> list[Formula]:
    """Every node once, each after its terms."""
    if not isinstance(formula, Fold):
        return _walk(formula)
    if formula.order is None:
        formula.order = _walk(formula)[:-1]  # without itself, which would make a circle
    return [*formula.order, formula]


def _walk(formula: Formula) -> list[Formula]:
    """Long workflows are too deep for recursion."""
    done: dict[Formula, None] = {}
    stack = [(formula, iter(getattr(formula, "terms", ())))]
    while stack:
        for term in stack[-1][1]:
            if not isinstance(term, Fold | Call):
                done[term] = None
            elif term not in done:
                stack.append((term, iter(term.terms)))
                break
        else:
            done[stack.pop()[0]] = None
    return list(done)


def substituted(formula: Formula, new: Callable[[Leaf], Formula | float]) -> Formula:
    """The formula with something else in the place of each leaf."""
    made: dict[Formula, Formula] = {}
    for node in in_order(formula):
        if isinstance(node, Leaf):
            made[node] = _as_formula(new(node))
        elif isinstance(node, Fold) and node.operation is np.add:
            terms = [node.start, *(made[term] for term in node.terms)]
            made[node] = add(terms, [1, *node.weights], averaged=node.averaged)
        else:
            made[node] = replace(node, terms=tuple(made[term] for term in node.terms))
    return made[formula]


def combine(node: Fold | Call, values: Sequence[Value]) -> Value:
    """A node's value, given the values of its terms."""
    if isinstance(node, Call):
        return node.function(*np.broadcast_arrays(*map(np.atleast_1d, values)))
    weighted = (x if w == 1 else w * x for x, w in zip(values, node.weights, strict=True))
    return reduce(node.operation, weighted, node.start)


def compute(nodes: Sequence[Formula], leaf: Callable[[Leaf], Value]) -> dict[Formula, Value]:
    """The value of each of the nodes from `in_order`, given the leaves' numbers or arrays."""
    values: dict[Formula, Value] = {}
    for node in nodes:
        if isinstance(node, Leaf):
            values[node] = leaf(node)
        else:
            values[node] = combine(node, [values[term] for term in node.terms])
    return values
