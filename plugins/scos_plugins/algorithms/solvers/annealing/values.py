"""Keeps every node's value up to date as choices change. Compiled by numba.

A move changes few nodes, and only those are visited. It takes three stages:

1. `add`, `add_listed` and `add_leg` change the sums that the move's figures go into. A node that
   is changed is *touched*: it is queued, and its old value is saved.
2. `propagate` passes the changes on to the nodes that use the touched ones.
3. `settle` keeps the new values or restores the old ones, and empties the queue.
"""

from typing import NamedTuple

import numpy as np

from scos_framework.plugin import Floats, Ints, inlined
from scos_plugins.algorithms.solvers.annealing.curves import CURVE_HEADER, CURVE_POINTS
from scos_plugins.algorithms.solvers.annealing.graph import (
    CURVE,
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

    now: Floats  # (nodes,)
    before: Floats  # (nodes,): the saved values, of touched nodes only
    slopes: Floats  # (nodes,): of a chain's energy against each, as they were a while ago
    thresholds: Ints  # (nodes,): a threshold that reads it, or else 0
    depths: Ints  # (nodes,): a node is deeper than all its terms
    is_touched: Ints  # (nodes,)
    queue: Ints  # (nodes,): the touched nodes, in a stretch for each depth
    starts: Ints  # (depths,): where each stretch starts
    counts: Ints  # (depths,): how many nodes it holds

    @classmethod
    def of(cls, depths: Ints) -> "NodeValues":
        """Values that are all 0, with no node touched."""
        now, before, slopes = np.zeros((3, len(depths)))
        thresholds, is_touched, queue = np.zeros((3, len(depths)), np.int64)
        nodes_by_depth = np.bincount(depths)
        starts = np.cumsum(nodes_by_depth) - nodes_by_depth
        counts = np.zeros_like(nodes_by_depth)
        return cls(now, before, slopes, thresholds, depths, is_touched, queue, starts, counts)


@inlined
def add(values: NodeValues, node: int, amount: float) -> None:
    """Touch a node and add to it. The amount matters only to a sum; others are worked out anew."""
    if not values.is_touched[node]:
        depth = values.depths[node]
        values.is_touched[node] = 1
        values.before[node] = values.now[node]
        values.queue[values.starts[depth] + values.counts[depth]] = node
        values.counts[depth] += 1
    values.now[node] += amount


@inlined
def add_listed(values: NodeValues, lists: Lists, owner: int, factor: float) -> None:
    """Add an owner's numbers, times the factor, to its targets."""
    for entry in range(lists.starts[owner], lists.starts[owner + 1]):
        add(values, lists.targets[entry], factor * lists.numbers[entry])


@inlined
def add_leg(values: NodeValues, legs: Legs, plan: Ints, leg: int, factor: float) -> None:
    """Add the figures of the route that a leg takes, times the factor, to the leg's sums.

    `plan` holds each task's candidate, and last the demander.
    """
    from_site = legs.sites[plan[legs.ends[leg, 0]]]
    to_site = legs.sites[plan[legs.ends[leg, 1]]]
    for entry in range(legs.sums.starts[leg], legs.sums.starts[leg + 1]):
        route = legs.routes[from_site, to_site]
        figure = legs.figures[route, legs.columns[entry]]
        add(values, legs.sums.targets[entry], factor * legs.sums.numbers[entry] * figure)


@inlined
def propagate(values: NodeValues, nodes: Nodes, users: Lists) -> None:
    """Bring the touched nodes up to date, and then those that use them.

    Going depth by depth visits each node once, after all its terms.
    """
    for depth in range(len(values.counts)):
        start = values.starts[depth]
        for slot in range(start, start + values.counts[depth]):
            node = values.queue[slot]
            if nodes.kinds[node] != SUM:
                values.now[node] = _worked_out(nodes, values.now, node)
            if values.now[node] != values.before[node]:
                add_listed(values, users, node, values.now[node] - values.before[node])


@inlined
def settle(values: NodeValues, keep: bool) -> None:
    """Keep the changes since the last call, or undo them. The caller restores the plan."""
    for depth in range(len(values.counts)):
        start = values.starts[depth]
        for slot in range(start, start + values.counts[depth]):
            node = values.queue[slot]
            values.is_touched[node] = 0
            if not keep:
                values.now[node] = values.before[node]
        values.counts[depth] = 0


@inlined
def _worked_out(nodes: Nodes, now: Floats, node: int) -> float:
    """The value of a node that is no sum, from its terms. A threshold or a curve has only one."""
    kind = nodes.kinds[node]
    terms = nodes.terms
    number = nodes.numbers[node]
    value = number
    for entry in range(terms.starts[node], terms.starts[node + 1]):
        term = now[terms.targets[entry]]
        if kind == THRESHOLD:
            value = 1.0 if term >= number else 0.0
        elif kind == CURVE:
            value = on_curve(nodes.curves, int(number), term)
        elif kind == PRODUCT:
            value *= term
        elif (term > value) == (kind == MAXIMUM):  # larger for a maximum, or else no larger
            value = term
    return value


@inlined
def on_curve(curves: Floats, row: int, argument: float) -> float:
    """A tabulated function's value: on the line through the nearest two points, even outside."""
    low = curves[row, 0]
    high = curves[row, 1]
    steps = CURVE_POINTS - 1.0
    steps_from_low = steps * (argument - low) / (high - low)
    left = int(min(max(steps_from_low, 0.0), steps - 1.0))
    left_value = curves[row, CURVE_HEADER + left]
    rise = curves[row, CURVE_HEADER + left + 1] - left_value
    return left_value + (steps_from_low - left) * rise
