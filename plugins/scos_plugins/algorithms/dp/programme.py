"""Extends partial plans task by task, and keeps those that may still reach the Pareto front.

This is the multi-objective dynamic programme of Nemhauser and Ullmann (1969), with states as in
label-setting shortest paths (Martins, 1984): labels compete only with those at the same sites.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from scos_framework.plugin import Ints, Limit, Model, grid_filter
from scos_plugins.algorithms.dp.circuit import Circuit
from scos_plugins.algorithms.dp.effort import Meter, Watch
from scos_plugins.algorithms.dp.filtering import filter_by_state
from scos_plugins.algorithms.dp.labels import Labels, Layer
from scos_plugins.algorithms.dp.states import Extensions, NextStates
from scos_plugins.algorithms.dp.transition import Goal, Transition, signs_of

SMALL_BATCH = 30_000  # extensions
LARGE_BATCH = 2_000_000  # figures


class Links(NamedTuple):
    """What is kept of a layer, to trace the plans back at the end."""

    column: int  # of its task, in a plan
    parents: Ints
    genes: Ints


def pareto_plans(
    model: Model, goals: Sequence[Goal], limits: Sequence[Limit], watch: Watch
) -> Ints:
    """A plan for each point of the front, and perhaps a few more that differ only by noise."""
    circuit = Circuit(model, signs_of(goals, limits))
    meter = Meter(model, circuit.stages, watch)
    outlooks = [(limit, circuit.outlook(limit)) for limit in limits]
    layer, trail = _empty_plan(circuit), []
    for number, stage in enumerate(circuit.stages):
        rests = [(limit, outlook[number]) for limit, outlook in outlooks]
        move = Transition(circuit, number, layer, goals, rests)
        meter.begin_stage(number, layer, in_block=len(move.live_before) > len(circuit.roots))
        layer = _next_layer(move, meter)
        if not len(layer.labels):
            return np.zeros((0, len(model.tasks)), int)
        parents, genes = layer.labels.parents.astype(np.int32), layer.labels.genes.astype(np.int32)
        trail.append(Links(model.column_of[stage.task], parents, genes))
    meter.before_plans(len(layer.labels), len(trail))
    return _traced(trail)


def _empty_plan(circuit: Circuit) -> Layer:
    registers = np.array([[circuit.start(root)] for root in circuit.roots.items()])
    zero = np.zeros(1, np.int32)
    return Layer(Labels(registers, zero, zero, zero), {})


def _next_layer(move: Transition, meter: Meter) -> Layer:
    states = NextStates.of(move)
    meter.before_states(len(states))
    pieces = []
    for batch, is_large in states.batches(min(SMALL_BATCH, LARGE_BATCH // len(move.live_before))):
        if is_large:
            pieces.append(_large_state(move, *states.factors(batch[0]), batch[0], meter))
        else:
            pieces.append(_small_states(move, states.extensions(batch), meter))
        meter.kept(pieces[-1])
    return states.layer(Labels.join(pieces))


def _small_states(move: Transition, extensions: Extensions, meter: Meter) -> Labels:
    """The non-dominated labels of many states, in one pass."""
    labels = Labels(move.advance(extensions.parents, extensions.genes), *extensions)
    if (rows := move.hopeful(labels.registers)) is not None:
        labels = labels.at(rows)
    meter.extended(len(extensions.genes), len(labels))
    return _non_dominated(move, labels)


def _non_dominated(move: Transition, labels: Labels) -> Labels:
    if not move.switches:
        return labels.at(filter_by_state(move.axes(labels.registers), labels.states, move.bits))
    groups = move.competitors(labels)
    order = np.argsort(groups, kind="stable")
    axes = move.axes(labels.registers).take(order, axis=1)
    return labels.at(order[filter_by_state(axes, groups[order], move.bits)])


def _large_state(move: Transition, parents: Ints, genes: Ints, state: int, meter: Meter) -> Labels:
    """The non-dominated labels of one state. A grid drops most of the others as they are made."""
    pieces = []
    step = LARGE_BATCH // len(move.live_before) // len(genes) + 1
    for start in range(0, len(parents), step):
        some = parents[start : start + step]
        pieces.append(_past_the_grid(move, some, genes, state))
        meter.extended(len(some) * len(genes), len(pieces[-1]))
        meter.before_filtering(pieces)
    labels = Labels.join(pieces)
    if move.number == len(move.circuit.stages) - 2 and move.stage.frontier:
        return labels  # the last stage merges all states, and its grid drops the rest cheaply
    return _non_dominated(move, labels)


def _past_the_grid(move: Transition, parents: Ints, genes: Ints, state: int) -> Labels:
    registers = move.advance(parents, genes[:, None])  # (live, genes × parents)
    rows = move.hopeful(registers)
    if move.switches:  # the grid cannot tell who competes with whom
        rows = np.arange(registers.shape[1]) if rows is None else rows
    elif rows is None:
        rows = grid_filter(move.axes(registers))
    else:
        rows = rows[grid_filter(move.axes(registers.take(rows, axis=1)))]
    gene, parent = np.divmod(rows, len(parents))
    states = np.full(len(rows), state)
    labels = Labels(registers.take(rows, axis=1), parents[parent], genes[gene], states)
    return _non_dominated(move, labels) if move.switches else labels


def _traced(trail: Sequence[Links]) -> Ints:
    """The plan of each label of the last layer, as (plans, tasks)."""
    rows: Ints = np.arange(len(trail[-1].genes))
    plans = np.empty((len(rows), len(trail)), np.int64)
    for links in reversed(trail):
        plans[:, links.column] = links.genes[rows]
        rows = links.parents[rows]
    return plans
