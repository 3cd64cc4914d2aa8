"""Simulated annealing on a list of tasks, for any formulas and any features. Compiled by numba.

A move shifts a task or a whole job in the list, gives a task another candidate, or holds it back.
Only the list from the first change on is timed again, and only the formulas' nodes that read a
changed time or choice are worked out again.

No scale is known beforehand, so the temperature follows the share of worse moves that are taken.
"""

from typing import NamedTuple

import numpy as np

from scos_framework.plugin import Floats, Ints, Kernel, inlined
from scos_framework.plugin.shop_floor import Floor, arrival
from scos_plugins.algorithms.solvers.annealing.graph import SUM, Graph
from scos_plugins.algorithms.solvers.annealing.moves import draw
from scos_plugins.algorithms.solvers.annealing.values import (
    NodeValues,
    add,
    add_leg,
    add_listed,
    propagate,
    settle,
)
from scos_plugins.algorithms.solvers.schedules.finds import Novelties, keep_if_new
from scos_plugins.algorithms.solvers.schedules.listed import Desks, TaskList, decode_from

START, FINISH, COMPLETION, IDLE = range(4)  # the kinds of time that a formula can read
# Shares of the moves. The rest only shift a task.
CHANGE_SHARE, OVERTAKE_SHARE, JOB_SHARE, HOLD_SHARE = 0.5, 0.25, 0.05, 0.15
NEAREST_SHARE = 0.7  # of overtakings, which stop at the first neighbour
PROBES = 100  # first moves, of which the least rise is the first temperature
RESPONSE = 0.02  # by how much the temperature falls when a worse move is taken
LAST_ACCEPTANCE = 0.1  # at a chain's end, as a share of that at its start
PENALTY_RESPONSE = 1.0005  # the factor on a limit's penalty after each move that leaves it broken


class TimedGraph(NamedTuple):
    """A model's formulas, and the ways in and out of them."""

    graph: Graph
    inputs: Ints  # (times, 3): the node, the kind of time, and whose it is
    scale: float  # ticks in a unit of time
    objectives: Ints  # their nodes
    signs: Floats
    limits: Ints  # their nodes
    limit_signs: Floats
    bounds: Floats  # times their signs
    first_candidate: Ints  # (tasks + 1,): where each task's stretch of `allowed` begins
    allowed: Ints
    started: int  # how many tasks cannot move
    last_hold: float  # the latest start that holding back may reach, or 0 if it cannot pay


class ListChain(NamedTuple):
    """One run, from hot to cool."""

    factors: Floats  # on the objectives' costs
    penalties: Floats  # for each unit by which a limit is broken
    acceptance: float  # the share of worse moves that are taken at first
    stream: Ints
    costs: Floats  # (objectives,): room to work in
    places: Ints  # (tasks,): of each task in the list


@inlined
def _read_times(
    floor: Floor, formulas: TimedGraph, values: NodeValues, desks: Desks, tasks: TaskList
) -> None:
    """Pass the times that have changed into the formulas, and work those out."""
    count, links = len(tasks.order), floor.links
    for row in range(len(formulas.inputs)):
        node, kind, whose = (
            formulas.inputs[row, 0],
            formulas.inputs[row, 1],
            formulas.inputs[row, 2],
        )
        ticks = 0.0
        if kind == COMPLETION:
            home = floor.homes[whose]
            for link in range(links.first[count + whose], links.first[count + whose + 1]):
                back = arrival(floor, link, whose, home, tasks.chosen, tasks.starts, tasks.finishes)
                ticks = max(ticks, back)
        elif kind == IDLE:
            ticks = desks.idle[whose]
        else:
            ticks = tasks.starts[whose] if kind == START else tasks.finishes[whose]
        change = ticks / formulas.scale - values.now[node]
        if change != 0:
            add(values, node, change)
    propagate(values, formulas.graph.nodes, formulas.graph.users)


@inlined
def _count_choice(graph: Graph, values: NodeValues, chosen: Ints, task: int, sign: float) -> None:
    add_listed(values, graph.runs, chosen[task], sign)
    for entry in range(graph.legs_at.starts[task], graph.legs_at.starts[task + 1]):
        add_leg(values, graph.legs, chosen, graph.legs_at.targets[entry], sign)


@inlined
def _count_all_choices(graph: Graph, values: NodeValues, tasks: TaskList) -> None:
    """Fill values that are all 0."""
    for node in range(len(values.now)):
        add(values, node, graph.nodes.numbers[node] if graph.nodes.kinds[node] == SUM else 0.0)
    for task in tasks.order:
        add_listed(values, graph.runs, tasks.chosen[task], 1.0)
    for leg in range(len(graph.legs.ends)):
        add_leg(values, graph.legs, tasks.chosen, leg, 1.0)


@inlined
def _excess(formulas: TimedGraph, values: NodeValues, limit: int) -> float:
    value = formulas.limit_signs[limit] * values.now[formulas.limits[limit]]
    return max(0.0, value - formulas.bounds[limit])


@inlined
def _energy(formulas: TimedGraph, values: NodeValues, chain: ListChain) -> float:
    energy = 0.0
    for column in range(len(chain.costs)):
        chain.costs[column] = formulas.signs[column] * values.now[formulas.objectives[column]]
        energy += chain.factors[column] * chain.costs[column]
    for limit in range(len(formulas.limits)):
        energy += chain.penalties[limit] * _excess(formulas, values, limit)
    return energy


@inlined
def _shift(tasks: TaskList, chain: ListChain, task: int, wanted: int) -> None:
    place = chain.places[task]
    way = 1 if wanted > place else -1
    while place != wanted:
        tasks.order[place] = other = tasks.order[place + way]
        chain.places[other] = place
        place += way
    tasks.order[place], chain.places[task] = task, place


@inlined
def _leeway(floor: Floor, formulas: TimedGraph, chain: ListChain, task: int) -> tuple[int, int]:
    """The first and the last place that the task's links leave it."""
    links, first, last = floor.links, formulas.started, len(chain.places) - 1
    for link in range(links.first[task], links.first[task + 1]):
        if links.earlier[link] >= 0:
            first = max(first, chain.places[links.earlier[link]] + 1)
    for link in range(links.first_later[task], links.first_later[task + 1]):
        last = min(last, chain.places[links.later[link]] - 1)
    return first, last


@inlined
def _shift_job(
    floor: Floor, formulas: TimedGraph, tasks: TaskList, chain: ListChain, job: int
) -> int:
    """Move all a job's tasks one way by some places. Gives the first place that has changed."""
    count, since = len(tasks.order), len(tasks.order)
    distance = int((draw(chain.stream) - 0.5) * draw(chain.stream) * count)
    for step in range(count - formulas.started):
        place = formulas.started + step if distance < 0 else count - 1 - step
        task = tasks.order[place]
        if floor.jobs[task] == job:
            first, last = _leeway(floor, formulas, chain, task)
            wanted = min(max(place + distance, first), last)
            _shift(tasks, chain, task, wanted)
            since = min(since, place, wanted)
    return since


@inlined
def _overtake(
    floor: Floor, formulas: TimedGraph, tasks: TaskList, chain: ListChain, task: int
) -> int:
    """Move a task past a neighbour or two at its provider, with its job's tasks in between."""
    place, provider = chain.places[task], floor.providers[tasks.chosen[task]]
    way = 1 if draw(chain.stream) < 0.5 else -1
    goal = place
    while formulas.started <= goal + way < len(tasks.order):
        goal += way
        is_neighbour = floor.providers[tasks.chosen[tasks.order[goal]]] == provider
        if is_neighbour and draw(chain.stream) < NEAREST_SHARE:
            break
    free = goal
    for at in range(goal, place - way, -way):
        if floor.jobs[tasks.order[at]] == floor.jobs[task]:
            _shift(tasks, chain, tasks.order[at], free)
            free -= way
    return min(place, goal)


@inlined
def _hold(floor: Floor, formulas: TimedGraph, tasks: TaskList, chain: ListChain, task: int) -> None:
    """Free a task, or move its start by a number of steps that is as likely of any size."""
    steps = np.floor((formulas.last_hold / floor.step + 1) ** draw(chain.stream))
    way = int(3 * draw(chain.stream)) - 1
    start = min(formulas.last_hold, tasks.starts[task] + way * steps * floor.step)
    tasks.not_before[task] = start if way else 0.0


@inlined
def _move(
    floor: Floor, formulas: TimedGraph, values: NodeValues, tasks: TaskList, chain: ListChain
) -> int:
    """Make a random move, and give the first place in the list that it changes."""
    place = formulas.started + int(draw(chain.stream) * (len(tasks.order) - formulas.started))
    task, roll = tasks.order[place], draw(chain.stream)
    if roll < JOB_SHARE:
        return _shift_job(floor, formulas, tasks, chain, floor.jobs[task])
    if formulas.last_hold and roll < JOB_SHARE + HOLD_SHARE:
        _hold(floor, formulas, tasks, chain, task)
        return place
    if 0 < 1 - CHANGE_SHARE - roll < OVERTAKE_SHARE:
        return _overtake(floor, formulas, tasks, chain, task)
    if roll > 1 - CHANGE_SHARE:
        low, high = formulas.first_candidate[task], formulas.first_candidate[task + 1]
        other = formulas.allowed[low + int(draw(chain.stream) * (high - low - 1))]
        _count_choice(formulas.graph, values, tasks.chosen, task, -1.0)
        tasks.chosen[task] = formulas.allowed[high - 1] if other == tasks.chosen[task] else other
        _count_choice(formulas.graph, values, tasks.chosen, task, 1.0)
    first, last = _leeway(floor, formulas, chain, task)
    wanted = first + int(draw(chain.stream) * (last - first + 1))
    _shift(tasks, chain, task, wanted)
    return min(place, wanted)


@inlined
def _copy(source: TaskList, target: TaskList, chain: ListChain, since: int) -> None:
    for place in range(since, len(source.order)):
        target.order[place] = task = source.order[place]
        chain.places[task] = place
        target.chosen[task], target.not_before[task] = source.chosen[task], source.not_before[task]
        target.starts[task], target.finishes[task] = source.starts[task], source.finishes[task]
        target.slots[task], target.idle_by[task] = source.slots[task], source.idle_by[task]


@inlined
def _adapt_penalties(formulas: TimedGraph, values: NodeValues, chain: ListChain) -> bool:
    """Raise those of broken limits, and say whether all are kept."""
    is_feasible = True
    for limit in range(len(formulas.limits)):
        if _excess(formulas, values, limit) > 0:
            chain.penalties[limit] = min(1e100, chain.penalties[limit] * PENALTY_RESPONSE)
            is_feasible = False
    return is_feasible


def anneal_list(
    floor: Floor,
    formulas: TimedGraph,
    values: NodeValues,
    desks: Desks,
    tasks: TaskList,
    kept: TaskList,
    chain: ListChain,
    finds: Novelties,
    moves: int,
) -> None:
    """Run a chain from `tasks`. `kept` is room for the list as it was before each move."""
    energy, temperature = np.inf, np.inf
    for move in range(moves):
        since = 0
        if move == 0:
            _count_all_choices(formulas.graph, values, tasks)
        else:
            since = _move(floor, formulas, values, tasks, chain)
        decode_from(floor, desks, tasks, since)
        _read_times(floor, formulas, values, desks, tasks)
        rise = _energy(formulas, values, chain) - energy

        is_taken = rise <= 1e-12 * abs(energy)
        if not is_taken and move < PROBES:
            temperature = min(temperature, rise)
        elif not is_taken:
            acceptance = chain.acceptance * LAST_ACCEPTANCE ** (move / moves)
            temperature = rise if np.isinf(temperature) else temperature
            is_taken = rise < -temperature * np.log(1 - draw(chain.stream))
            temperature *= 1 - RESPONSE if is_taken else 1 + RESPONSE * acceptance
        settle(values, is_taken)
        if is_taken:
            _copy(tasks, kept, chain, since)
        else:
            _copy(kept, tasks, chain, since)
        is_feasible = _adapt_penalties(formulas, values, chain)
        energy = _energy(formulas, values, chain)
        if is_taken and is_feasible and rise:
            keep_if_new(finds, chain.costs, tasks.chosen, tasks.starts)


LIST_ANNEALER = Kernel("the annealer of schedules", anneal_list, borrows=[draw, arrival])
