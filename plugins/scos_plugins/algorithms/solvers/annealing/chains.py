"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) of many weightings, compiled.

Limits and rules are penalties that rise while they are broken and fall while they are kept, so a
chain can cross between islands of plans that keep them.
"""

import math
from typing import NamedTuple

from scos_framework.plugin import Floats, Ints
from scos_plugins.algorithms.solvers.annealing.compiling import compiled, inlined
from scos_plugins.algorithms.solvers.annealing.graph import SUM, Graph
from scos_plugins.algorithms.solvers.annealing.moves import Offers, draw, propose
from scos_plugins.algorithms.solvers.annealing.values import (
    NodeValues,
    add,
    add_leg,
    add_listed,
    propagate,
    settle,
)

ADAPT_EVERY = 64  # moves
HARDER, SOFTER = 1.08, 0.95
DRIFT = 1e-12  # of a bound: the error that adding and taking off figures may leave


class Aims(NamedTuple):
    """What a plan is judged on. An objective's position is (its node's value − ideal) × scale."""

    objectives: Ints  # nodes
    ideals: Floats
    scales: Floats  # negative where more is better
    limits: Ints  # nodes
    bounds: Floats
    limit_scales: Floats  # likewise


class Chains(NamedTuple):
    """A row for each chain."""

    starts: Ints  # plans, as candidates
    weights: Floats  # of the objectives' positions
    penalties: Floats  # of the limits' violations; they adapt
    temperatures: Floats  # the first and the last
    is_kicked: Ints  # whether its first move, which is always kept, empties a provider


class Finds(NamedTuple):
    """The plans worth evaluating. All positions but the last are cut into a grid of cells."""

    side: int
    lowest: Floats  # by cell: the least last position of known plans in cells that are all lower
    best_sums: Floats  # by cell: the least sum of positions of known plans in it
    plans: Ints  # room for what is found
    filled: Ints  # how many plans are in it


@compiled
def anneal(
    graph: Graph,
    offers: Offers,
    aims: Aims,
    chains: Chains,
    length: int,
    values: NodeValues,
    plan: Ints,
    finds: Finds,
    stream: Ints,
    move: Ints,
) -> None:
    """Run each chain for `length` moves, and leave its last plan in place of its start.

    `values` starts as all 0, and `plan` as anything but for the demander at its end. `move` has
    rows of task, new candidate and old candidate.
    """
    tasks = len(plan) - 1
    for node in range(len(values.now)):
        add(values, node, graph.nodes.numbers[node] * (graph.nodes.kinds[node] == SUM))
    for task in range(tasks):
        add_listed(values, graph.runs, plan[task], 1.0)
    for leg in range(len(graph.legs.ends)):
        add_leg(values, graph.legs, plan, leg, 1.0)
    for chain in range(len(chains.starts)):
        temperature, energy = chains.temperatures[chain, 0], 0.0
        cooling = (chains.temperatures[chain, 1] / temperature) ** (ADAPT_EVERY / length)
        for step in range(-1 - chains.is_kicked[chain], length):
            if step == -1 - chains.is_kicked[chain]:  # going to the start is one large move
                changes = tasks
                for task in range(tasks):
                    move[task, 0], move[task, 1] = task, chains.starts[chain, task]
            else:
                changes = propose(offers, plan, stream, move, step < 0)
            _apply(graph, values, plan, move, changes)
            propagate(values, graph.nodes, graph.users)
            penalty = _penalty(aims, chains.penalties, chain, values.now)
            if penalty == 0:
                _offer(aims, values.now, plan, finds)
            worsening = _merit(aims, chains.weights, chain, values.now) + penalty - energy
            keep = step < 0 or worsening <= 0
            if not keep and worsening < 12 * temperature:
                keep = draw(stream) < math.exp(-worsening / temperature)
            settle(values, keep)
            if keep:
                energy += worsening
            for change in range(0 if keep else changes):
                plan[move[changes - 1 - change, 0]] = move[changes - 1 - change, 2]
            if step % ADAPT_EVERY == 0:
                temperature *= cooling
                energy += _adapt(aims, chains.penalties, chain, values.now)
        for task in range(tasks):
            chains.starts[chain, task] = plan[task]


@inlined
def _apply(graph: Graph, values: NodeValues, plan: Ints, move: Ints, changes: int) -> None:
    for half in range(2 * changes):  # take the old candidate off, and then put the new one on
        change, sign = half // 2, half % 2 * 2.0 - 1.0
        task = move[change, 0]
        if sign > 0:
            move[change, 2], plan[task] = plan[task], move[change, 1]
        add_listed(values, graph.runs, plan[task], sign)
        for entry in range(graph.legs_at.starts[task], graph.legs_at.starts[task + 1]):
            add_leg(values, graph.legs, plan, graph.legs_at.targets[entry], sign)


@inlined
def _merit(aims: Aims, weights: Floats, chain: int, values: Floats) -> float:
    total = 0.0
    for axis in range(len(aims.objectives)):
        total += weights[chain, axis] * _position(aims, axis, values)
    return total


@inlined
def _position(aims: Aims, axis: int, values: Floats) -> float:
    return (values[aims.objectives[axis]] - aims.ideals[axis]) * aims.scales[axis]


@inlined
def _violation(aims: Aims, limit: int, values: Floats) -> float:
    excess = (values[aims.limits[limit]] - aims.bounds[limit]) * aims.limit_scales[limit]
    return excess if excess > DRIFT else 0.0


@inlined
def _penalty(aims: Aims, penalties: Floats, chain: int, values: Floats) -> float:
    total = 0.0
    for limit in range(len(aims.limits)):
        total += penalties[chain, limit] * _violation(aims, limit, values)
    return total


@inlined
def _adapt(aims: Aims, penalties: Floats, chain: int, values: Floats) -> float:
    """Gives what that adds to the present plan's penalty."""
    added = 0.0
    for limit in range(len(aims.limits)):
        violation, old = _violation(aims, limit, values), penalties[chain, limit]
        penalties[chain, limit] = min(max(old * (HARDER if violation else SOFTER), 1e-9), 1e12)
        added += (penalties[chain, limit] - old) * violation
    return added


@inlined
def _offer(aims: Aims, values: Floats, plan: Ints, finds: Finds) -> None:
    """Keep the plan, unless the grid shows it to be dominated or no news."""
    cell, total, position = 0, 0.0, 0.0
    for axis in range(len(aims.objectives)):
        if axis:
            cell = cell * finds.side + int(min(max(position, 0.0), 0.999999) * finds.side)
        position = _position(aims, axis, values)
        total += position
    is_news = total < finds.best_sums[cell] - 1e-9
    if is_news and position <= finds.lowest[cell] and finds.filled[0] < len(finds.plans):
        finds.best_sums[cell] = total
        for task in range(finds.plans.shape[1]):
            finds.plans[finds.filled[0], task] = plan[task]
        finds.filled[0] += 1
