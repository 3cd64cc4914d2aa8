"""Builds formulas over a plan's figures. `nodes.py` has the kinds of node.

A workflow is reduced once to a formula for each aggregate. The formula is then evaluated on
batches of plans, and read by solvers that want to see the structure.
"""

from collections.abc import Callable, Iterable
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from scos_framework.arrays import Floats, numbers_of
from scos_framework.noise import NOISE
from scos_framework.workflow.nodes import (
    Call,
    Chosen,
    Fold,
    Formula,
    Quantity,
    Threshold,
    Timed,
    is_averaged,
)


def add(
    terms: Iterable[Formula | float],
    weights: Iterable[float] | None = None,
    *,
    averaged: bool = False,
) -> Fold:
    """The weighted sum. Say `averaged` when the weights come from chance."""
    items = list(terms)
    if weights is None:
        weights = [1.0] * len(items)
    start = 0.0
    merged: dict[Formula, float] = {}
    for term, weight in zip(items, weights, strict=True):
        if not weight:
            continue
        if not isinstance(term, Formula):
            start += weight * float(term)
            continue
        averaged |= is_averaged(term)
        if isinstance(term, Fold) and term.operation is np.add:  # a sum inside merges into this one
            start += weight * term.start
            for inner, factor in zip(term.terms, term.weights, strict=True):
                merged[inner] = merged.get(inner, 0.0) + weight * factor
        else:
            merged[term] = merged.get(term, 0.0) + weight
    return Fold(np.add, start, tuple(merged), tuple(merged.values()), averaged)


def as_formula(term: Formula | float) -> Formula:
    """A formula as it is, or a number as a formula."""
    if not isinstance(term, Formula | Real):
        raise TypeError(f"each term should be a formula or a number, not {term!r:.60}")
    return term if isinstance(term, Formula) else add([term])


def _fold(operation: np.ufunc, start: float, terms: Iterable[Formula | float]) -> Formula:
    items = tuple(map(as_formula, terms))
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
    items = tuple(map(as_formula, terms))
    return Call(function, items, increasing, any(map(is_averaged, items)))


def sum_chosen(figures: ArrayLike, *, per_run: bool = False) -> Formula:
    """The sum of a figure over the chosen candidates, given one for each row of their table.

    Give 0 for candidates that are not to count. With `per_run`, each counts as often as its task
    is expected to run.
    """
    given = numbers_of(figures)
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


def start(task: str) -> Formula:
    """When a task starts, in a schedule. Like all its times, it is in the unit of `time`."""
    return Timed("start", task)


def finish(task: str) -> Formula:
    """When a task finishes, in a schedule."""
    return Timed("finish", task)


def completion(job: str) -> Formula:
    """When a job is complete: all its tasks have finished, and its goods are with the customer."""
    return Timed("completion", job)


def quantity(name: str) -> Formula:
    """The plan's value of another quantity, such as "carbon"."""
    return Quantity(name)
