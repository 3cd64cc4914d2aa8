"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) of many weightings, compiled.

A chain minimises an energy: a weighted sum of the objectives, plus penalties. It takes every move
that does not raise the energy. It takes a worse one with the chance exp(−worsening / temperature),
and the temperature falls geometrically.

Limits and rules are penalties that rise while they are broken and fall while they are kept, so a
chain can cross between islands of plans that keep them.
"""

import math
from typing import NamedTuple

from scos_framework.plugin import Floats, Ints, inlined
from scos_plugins.algorithms.solvers.annealing.graph import SUM, Graph
from scos_plugins.algorithms.solvers.annealing.moves import NEW, OLD, TASK, Offers, draw, propose
from scos_plugins.algorithms.solvers.annealing.screening import estimate, pass_slopes_down
from scos_plugins.algorithms.solvers.annealing.values import (
    NodeValues,
    add,
    add_leg,
    add_listed,
    propagate,
    settle,
)

ADAPT_EVERY = 64  # moves between changes of the temperature and the penalties
PENALTY_RISE = 1.12  # the factor for a limit that is broken
PENALTY_FALL = 0.94  # and for one that is kept
LEAST_PENALTY = 1e-9  # so that a penalty can always rise again
MOST_PENALTY = 1e12  # so that it stays finite
UNSCREENED_EVERY = 32  # one move in so many is made whatever its estimate, which may be far out
TERMS_PER_MOVE = 32  # that working out the slopes may go through, on average
DRIFT = 1e-12  # of a bound: the error that adding and taking off figures may leave
LAST_POSITION = 0.999999  # just under 1, so that it falls in the grid's last cell
LEAST_GAIN = 1e-9  # in a sum of positions; less is rounding


class Aims(NamedTuple):
    """What a plan is judged on.

    An objective's position is (its node's value − ideal) × scale. A limit's violation is
    (its node's value − bound) × scale, where that is positive.
    """

    objectives: Ints  # (objectives,): their nodes
    ideals: Floats
    scales: Floats  # negative where more is better
    limits: Ints  # (limits,): their nodes
    bounds: Floats
    limit_scales: Floats  # negative where the bound is a minimum


class Chains(NamedTuple):
    """The settings of some chains. Annealing overwrites their plans and penalties."""

    plans: Ints  # (chains, tasks): the candidates at the start, and afterwards at the end
    weights: Floats  # (chains, objectives): of the positions
    penalties: Floats  # (chains, limits): the weights of the violations
    temperatures: Floats  # (chains, 2): the first and the last
    is_kicked: Ints  # (chains,): 1 if its first move, which is always kept, empties a provider


class Finds(NamedTuple):
    """The plans worth evaluating, and a grid that tells in constant time which those are.

    All positions but the last are cut into cells. A feasible plan is worth evaluating if no known
    plan in a wholly lower cell dominates it, and it has the best sum of positions in its own cell.
    """

    side: int  # cells along each axis
    lowest: Floats  # (cells,): the least last position of known plans in cells that are all lower
    best_sums: Floats  # (cells,): the least sum of positions of the plans seen in it
    plans: Ints  # (room, tasks): what is found
    filled: Ints  # (1,): how many rows of `plans` are in use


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

    Good plans on the way go into `finds`. The other arguments are room to work in:

    - `values` starts as all 0.
    - `plan` is (tasks + 1,). It starts as any plan, followed by the demander.
    - `stream` is (1,), the state of the random generator.
    - `move` is (tasks + 1, 3), as `moves.py` describes it.

    This is one long function because numba optimises a callee again in each of its callers, so
    that further layers of helpers would take longer to compile.
    """
    tasks = len(plan) - 1
    slopes_every = 1 + len(graph.nodes.terms.targets) // TERMS_PER_MOVE

    # Enter the whole of `plan`. From here on, the values only follow changes.
    for node in range(len(values.now)):
        is_sum = graph.nodes.kinds[node] == SUM
        add(values, node, graph.nodes.numbers[node] * is_sum)
    for task in range(tasks):
        add_listed(values, graph.runs, plan[task], 1.0)
    for leg in range(len(graph.legs.ends)):
        add_leg(values, graph.legs, plan, leg, 1.0)

    for chain in range(len(chains.plans)):
        energy = 0.0
        slopes_are_stale = True
        temperature = chains.temperatures[chain, 0]
        cooling = (chains.temperatures[chain, 1] / temperature) ** (ADAPT_EVERY / length)
        # The steps below 0 are forced. The first goes to the chain's start, as one large move,
        # and a second is the kick.
        first_step = -1 - chains.is_kicked[chain]
        for step in range(first_step, length):
            is_forced = step < 0
            if step == first_step:
                changes = tasks
                for task in range(tasks):
                    move[task, TASK] = task
                    move[task, NEW] = chains.plans[chain, task]
            else:
                changes = propose(offers, plan, stream, move, is_forced)

            if step % ADAPT_EVERY == 0:
                temperature *= cooling
                energy += _adapt_penalties(aims, chains.penalties, chain, values.now)
                slopes_are_stale = True
            if slopes_are_stale and step % slopes_every == 0:
                _update_slopes(graph, aims, chains, chain, values)
                slopes_are_stale = False

            # The Metropolis rule, with the draw made first: the most worsening that is taken.
            tolerated = -temperature * math.log(1 - draw(stream))
            if changes == 1 and move[0, NEW] == plan[move[0, TASK]]:
                continue  # it changes nothing
            is_screened = not is_forced and changes <= 2 and step % UNSCREENED_EVERY != 0
            if is_screened and estimate(graph, values, plan, move, changes) >= tolerated:
                continue

            # Make the move. Its plan may be a find, even if the chain then refuses it.
            _apply(graph, values, plan, move, changes)
            propagate(values, graph.nodes, graph.users)
            penalty = _penalty(aims, chains.penalties, chain, values.now)
            if penalty == 0:
                _note_find(aims, values.now, plan, finds)

            # Keep it or undo it.
            worsening = _weighted_sum(aims, chains.weights, chain, values.now) + penalty - energy
            keep = is_forced or worsening <= tolerated
            settle(values, keep)
            if keep:
                energy += worsening
                slopes_are_stale = True
            else:
                for change in range(changes - 1, -1, -1):
                    plan[move[change, TASK]] = move[change, OLD]

        for task in range(tasks):
            chains.plans[chain, task] = plan[task]


@inlined
def _apply(graph: Graph, values: NodeValues, plan: Ints, move: Ints, changes: int) -> None:
    """Change the plan and the sums that its figures go into. The move notes the old candidates."""
    # Each change has two halves: take the old candidate's figures off, then add the new one's.
    # They share a loop so that its body is inlined only once.
    for half in range(2 * changes):
        change = half // 2
        sign = half % 2 * 2.0 - 1.0  # −1, and then 1
        task = move[change, TASK]
        if sign > 0:
            move[change, OLD] = plan[task]
            plan[task] = move[change, NEW]
        add_listed(values, graph.runs, plan[task], sign)
        for entry in range(graph.legs_at.starts[task], graph.legs_at.starts[task + 1]):
            add_leg(values, graph.legs, plan, graph.legs_at.targets[entry], sign)


@inlined
def _update_slopes(
    graph: Graph, aims: Aims, chains: Chains, chain: int, values: NodeValues
) -> None:
    for node in range(len(values.slopes)):
        values.slopes[node] = 0.0
    for objective in range(len(aims.objectives)):
        root = aims.objectives[objective]
        values.slopes[root] += chains.weights[chain, objective] * aims.scales[objective]
    for limit in range(len(aims.limits)):
        if _violation(aims, limit, values.now):
            root = aims.limits[limit]
            values.slopes[root] += chains.penalties[chain, limit] * aims.limit_scales[limit]
    pass_slopes_down(graph.nodes, values)


@inlined
def _weighted_sum(aims: Aims, weights: Floats, chain: int, now: Floats) -> float:
    total = 0.0
    for objective in range(len(aims.objectives)):
        total += weights[chain, objective] * _position(aims, objective, now)
    return total


@inlined
def _position(aims: Aims, objective: int, now: Floats) -> float:
    value = now[aims.objectives[objective]]
    return (value - aims.ideals[objective]) * aims.scales[objective]


@inlined
def _violation(aims: Aims, limit: int, now: Floats) -> float:
    excess = (now[aims.limits[limit]] - aims.bounds[limit]) * aims.limit_scales[limit]
    return excess if excess > DRIFT else 0.0


@inlined
def _penalty(aims: Aims, penalties: Floats, chain: int, now: Floats) -> float:
    total = 0.0
    for limit in range(len(aims.limits)):
        total += penalties[chain, limit] * _violation(aims, limit, now)
    return total


@inlined
def _adapt_penalties(aims: Aims, penalties: Floats, chain: int, now: Floats) -> float:
    """Raise the penalties of broken limits and lower the rest. Gives the change in the energy."""
    added = 0.0
    for limit in range(len(aims.limits)):
        violation = _violation(aims, limit, now)
        factor = PENALTY_RISE if violation else PENALTY_FALL
        old = penalties[chain, limit]
        new = min(max(old * factor, LEAST_PENALTY), MOST_PENALTY)
        penalties[chain, limit] = new
        added += (new - old) * violation
    return added


@inlined
def _note_find(aims: Aims, now: Floats, plan: Ints, finds: Finds) -> None:
    """Add a feasible plan to the finds, if the grid shows it to be worth evaluating."""
    cell = 0
    total = 0.0
    position = 0.0
    for objective in range(len(aims.objectives)):
        if objective:  # the cell lags one objective behind, which leaves the last one out of it
            coordinate = int(min(max(position, 0.0), LAST_POSITION) * finds.side)
            cell = cell * finds.side + coordinate
        position = _position(aims, objective, now)
        total += position

    is_best_in_cell = total < finds.best_sums[cell] - LEAST_GAIN
    # `position` is now the last objective's.
    if is_best_in_cell and position <= finds.lowest[cell] and finds.filled[0] < len(finds.plans):
        finds.best_sums[cell] = total
        row = finds.filled[0]
        for task in range(finds.plans.shape[1]):
            finds.plans[row, task] = plan[task]
        finds.filled[0] = row + 1
