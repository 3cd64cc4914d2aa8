"""Keeps every node's value up to date as choices change. Compiled by numba."""

from typing import NamedTuple

import numpy as np

from scos_framework.plugin import Floats, Ints
from scos_plugins.algorithms.solvers.annealing.compiling import inlined
from scos_plugins.algorithms.solvers.annealing.graph import (
    CURVE,
    CURVE_POINTS,
    MAXIMUM,
    PRODUCT,
    SUM,
    THRESHOLD,
    Legs,
    Lists,
    Nodes,
)


class NodeValues(NamedTuple):
    """The nodes' values, with what it takes to undo the latest changes."""

    now: Floats
    before: Floats  # of the nodes that are touched
    depths: Ints
    is_touched: Ints
    queue: Ints  # the touched nodes of depth d start at `firsts[d]`
    firsts: Ints
    counts: Ints  # of touched nodes, by depth

    @classmethod
    def of(cls, depths: Ints) -> "NodeValues":
        now, before = np.zeros((2, len(depths)))
        is_touched, queue = np.zeros((2, len(depths)), np.int64)
        sizes = np.bincount(depths)
        return cls(now, before, depths, is_touched, queue, np.cumsum(sizes) - sizes, 0 * sizes)


@inlined
def add(values: NodeValues, node: int, amount: float) -> None:
    """The amount matters only to a sum. Any other node is worked out anew."""
    if not values.is_touched[node]:
        depth = values.depths[node]
        values.is_touched[node] = 1
        values.before[node] = values.now[node]
        values.queue[values.firsts[depth] + values.counts[depth]] = node
        values.counts[depth] += 1
    values.now[node] += amount


@inlined
def add_listed(values: NodeValues, lists: Lists, owner: int, factor: float) -> None:
    """Add an owner's numbers, times the factor, to its targets."""
    for entry in range(lists.starts[owner], lists.starts[owner + 1]):
        add(values, lists.targets[entry], factor * lists.numbers[entry])


@inlined
def add_leg(values: NodeValues, legs: Legs, plan: Ints, leg: int, factor: float) -> None:
    """`plan` holds each task's candidate, and last the demander."""
    origin, target = legs.sites[plan[legs.ends[leg, 0]]], legs.sites[plan[legs.ends[leg, 1]]]
    for entry in range(legs.sums.starts[leg], legs.sums.starts[leg + 1]):
        figure = legs.figures[legs.routes[origin, target], legs.columns[entry]]
        add(values, legs.sums.targets[entry], factor * legs.sums.numbers[entry] * figure)


@inlined
def propagate(values: NodeValues, nodes: Nodes, users: Lists) -> None:
    """Bring the touched nodes up to date, and then those that use them, depth by depth."""
    for depth in range(len(values.counts)):
        for place in range(values.firsts[depth], values.firsts[depth] + values.counts[depth]):
            node = values.queue[place]
            if nodes.kinds[node] != SUM:
                values.now[node] = _worked_out(nodes, values.now, node)
            if values.now[node] != values.before[node]:
                add_listed(values, users, node, values.now[node] - values.before[node])


@inlined
def settle(values: NodeValues, keep: bool) -> None:
    """Keep the values since the last call, or go back to them. The caller restores the plan."""
    for depth in range(len(values.counts)):
        for place in range(values.firsts[depth], values.firsts[depth] + values.counts[depth]):
            node = values.queue[place]
            values.is_touched[node] = 0
            if not keep:
                values.now[node] = values.before[node]
        values.counts[depth] = 0


@inlined
def _worked_out(nodes: Nodes, now: Floats, node: int) -> float:
    kind, terms, value = nodes.kinds[node], nodes.terms, nodes.numbers[node]
    for entry in range(terms.starts[node], terms.starts[node + 1]):
        term = now[terms.targets[entry]]
        if kind == THRESHOLD:
            value = 1.0 if term >= value else 0.0
        elif kind == CURVE:
            value = _on_curve(nodes.curves, int(value), term)
        elif kind == PRODUCT:
            value *= term
        elif (term > value) == (kind == MAXIMUM):
            value = term
    return value


@inlined
def _on_curve(curves: Floats, row: int, given: float) -> float:
    """A straight line between the nearest two points, and on past the ends."""
    steps = CURVE_POINTS - 1.0
    position = steps * (given - curves[row, 0]) / (curves[row, 1] - curves[row, 0])
    left = int(min(max(position, 0.0), steps - 1.0))
    rise = curves[row, 3 + left] - curves[row, 2 + left]
    return curves[row, 2 + left] + (position - left) * rise
