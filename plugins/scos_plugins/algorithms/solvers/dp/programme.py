"""Extends partial plans task by task, and keeps those that may still reach the Pareto front.

This is the multi-objective dynamic programme of Nemhauser and Ullmann (1969), with states as in
label-setting shortest paths (Martins, 1984): labels compete only with those at the same sites.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from scos_framework.plugin import Floats, Ints, Limit, Model, ThreadPool, grid_filter
from scos_plugins.algorithms.solvers.dp.bounding import MOST_GOALS, Goal, Incumbents
from scos_plugins.algorithms.solvers.dp.circuit import Circuit
from scos_plugins.algorithms.solvers.dp.filtering import filter_by_state
from scos_plugins.algorithms.solvers.dp.labels import Labels, Layer
from scos_plugins.algorithms.solvers.dp.metering import Meter, Watch
from scos_plugins.algorithms.solvers.dp.states import NextStates
from scos_plugins.algorithms.solvers.dp.transition import Transition, signs_of

SMALL_BATCH = 30_000  # extensions
LARGE_BATCH = 2_000_000  # figures
WORTH_BOUNDING = 300_000  # extensions so far
WORTH_THREADS = 50_000  # extensions in a layer

Outcome = TypeVar("Outcome")


class LabelBatch(NamedTuple):
    """Some labels of the next layer, and the work that they took."""

    labels: Labels
    extensions: int
    filtered: int


class Links(NamedTuple):
    """What is kept of a layer, to trace the plans back at the end."""

    column: int  # of its task, in a plan
    parents: Ints
    genes: Ints


def pareto_plans(
    model: Model,
    goals: Sequence[Goal],
    limits: Sequence[Limit],
    watch: Watch,
    pool: ThreadPool,
    find_known: Callable[[], Floats | None],
) -> Ints:
    """A plan for each point of the front, and perhaps a few more that differ only by noise.

    `find_known` gives the costs of good plans within the limits. It is called if the work grows.
    """
    circuit = Circuit(model, signs_of(goals, limits))
    meter = Meter(model, circuit.stages, watch)
    outlooks = [(limit, circuit.outlook(limit)) for limit in limits]
    layer, trail = _empty_plan(circuit), []
    incumbents, has_looked = None, len(goals) > MOST_GOALS
    for number, stage in enumerate(circuit.stages):
        if not has_looked and meter.work.extensions > WORTH_BOUNDING:
            has_looked, known = True, find_known()
            incumbents = None if known is None else Incumbents(circuit, goals, known)
        rests = [(limit, outlook[number]) for limit, outlook in outlooks]
        move = Transition(circuit, number, layer, goals, rests, incumbents)
        meter.begin_stage(number, layer, in_block=len(move.live_before) > len(circuit.roots))
        layer = _next_layer(move, meter, pool)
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


def _next_layer(move: Transition, meter: Meter, pool: ThreadPool) -> Layer:
    """States are independent, so threads share them out. The meter sees them in order."""
    states = NextStates.of(move)
    meter.before_states(len(states))
    batches = list(states.batches(min(SMALL_BATCH, LARGE_BATCH // len(move.live_before))))
    work = pool.stream if states.extension_count > WORTH_THREADS else _in_turn
    pieces: list[list[Labels]] = [[] for _ in batches]
    for number, piece in work(_extending_jobs(move, states, batches)):
        pieces[number].append(piece.labels)
        meter.extended(piece.extensions, piece.filtered)
        meter.kept(piece.labels)
    # The last stage merges all states, and its grid drops their dominated labels cheaply.
    is_last_but_one = move.number == len(move.circuit.stages) - 2 and move.stage.frontier
    jobs = (
        partial(_joined, move, own, is_large and not is_last_but_one)
        for own, (_, is_large) in zip(pieces, batches, strict=True)
    )
    kept = []
    for labels in work(jobs):
        kept.append(labels)
        meter.extended(0, 0)
    return states.layer(Labels.join(kept))


def _in_turn(jobs: Iterable[Callable[[], Outcome]]) -> Iterator[Outcome]:
    return (job() for job in jobs)


def _extending_jobs(
    move: Transition, states: NextStates, batches: list[tuple[Ints, bool]]
) -> Iterator[Callable[[], tuple[int, LabelBatch]]]:
    """A job for each batch of small states, and one or more for each large state."""

    def numbered(number: int, job: Callable[[], LabelBatch]) -> tuple[int, LabelBatch]:
        return number, job()

    for number, (batch, is_large) in enumerate(batches):
        if not is_large:
            yield partial(numbered, number, partial(_small_states, move, states, batch))
            continue
        parents, genes = states.factors(batch[0])
        step = LARGE_BATCH // len(move.live_before) // len(genes) + 1
        for start in range(0, len(parents), step):
            job = partial(_past_the_grid, move, parents[start : start + step], genes, batch[0])
            yield partial(numbered, number, job)


def _small_states(move: Transition, states: NextStates, batch: Ints) -> LabelBatch:
    """The non-dominated labels of many states, in one pass."""
    extensions = states.extensions(batch)
    labels = Labels(move.advance(extensions.parents, extensions.genes), *extensions)
    if (rows := move.hopeful(labels.registers)) is not None:
        labels = labels.at(rows)
    return LabelBatch(_non_dominated(move, labels), len(extensions.genes), len(labels))


def _joined(move: Transition, pieces: list[Labels], needs_filtering: bool) -> Labels:
    labels = Labels.join(pieces)
    return _non_dominated(move, labels) if needs_filtering else labels


def _non_dominated(move: Transition, labels: Labels) -> Labels:
    if not move.switches:
        return labels.at(filter_by_state(move.axes(labels.registers), labels.states, move.bits))
    groups = move.competitors(labels)
    order = np.argsort(groups, kind="stable")
    axes = move.axes(labels.registers).take(order, axis=1)
    return labels.at(order[filter_by_state(axes, groups[order], move.bits)])


def _past_the_grid(move: Transition, parents: Ints, genes: Ints, state: int) -> LabelBatch:
    """Labels of one large state. A grid drops most of the dominated ones as they are made."""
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
    labels = _non_dominated(move, labels) if move.switches else labels
    return LabelBatch(labels, registers.shape[1], len(labels))


def _traced(trail: Sequence[Links]) -> Ints:
    """The plan of each label of the last layer, as (plans, tasks)."""
    rows: Ints = np.arange(len(trail[-1].genes))
    plans = np.empty((len(rows), len(trail)), np.int64)
    for links in reversed(trail):
        plans[:, links.column] = links.genes[rows]
        rows = links.parents[rows]
    return plans
