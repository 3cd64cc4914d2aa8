"""Extends partial plans task by task, and keeps those that may still reach the Pareto front.

This is the multi-objective dynamic programme of Nemhauser and Ullmann (1969), with states as in
label-setting shortest paths (Martins, 1984). A label is a partial plan, and its state is the sites
that later legs depend on. Labels of one state can be completed in the same ways at the same cost,
so one that another dominates can be dropped.

Each stage gives one task its provider. It pairs every label of the last layer with every candidate,
and each such pair is an extension. The extensions that survive are the next layer.
"""

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from scos_framework.plugin import Floats, Ints, Limit, Model, ThreadPool, grid_filter
from scos_plugins.algorithms.solvers.dp.bounding import MOST_GOALS, Goal, Incumbents
from scos_plugins.algorithms.solvers.dp.circuit import Circuit
from scos_plugins.algorithms.solvers.dp.filtering import filter_by_state
from scos_plugins.algorithms.solvers.dp.labels import Labels, Layer
from scos_plugins.algorithms.solvers.dp.metering import Meter, Watch, Work
from scos_plugins.algorithms.solvers.dp.states import NextStates, StateBatch
from scos_plugins.algorithms.solvers.dp.transition import LimitOutlook, Transition, signs_of

SMALL_BATCH = 30_000  # the most extensions in a batch of small states
LARGE_BATCH = 2_000_000  # the most register values that one job makes
WORTH_BOUNDING = 300_000  # extensions so far, past which it pays to look for plans to bound with
WORTH_THREADS = 50_000  # extensions in a layer, past which it pays to share them among threads

JobResult = TypeVar("JobResult")


class LabelBatch(NamedTuple):
    """Some labels of the next layer, and the work that they took, as `Work` counts it."""

    labels: Labels
    extensions: int
    filtered: int


class BackPointers(NamedTuple):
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
) -> Generator[Work, None, Ints]:
    """A plan for each point of the front, and perhaps a few more that differ only by noise.

    It yields its work so far wherever it can pause, and returns the plans at the end.

    The result is (plans, tasks), and has no rows if no plan meets the limits. `find_known` gives
    the costs of good plans within the limits, as (plans, goals). It is called at most once, and
    only if the work grows.
    """
    circuit = Circuit(model, signs_of(goals, limits))
    meter = Meter(model, circuit.stages, watch)
    to_add = [circuit.still_to_add(limit.name, limit.sign) for limit in limits]
    layer = _first_layer(circuit)
    trail: list[BackPointers] = []
    incumbents = None
    wants_incumbents = len(goals) <= MOST_GOALS

    for number, stage in enumerate(circuit.stages):
        if wants_incumbents and meter.work.extensions > WORTH_BOUNDING:
            wants_incumbents = False
            known_costs = find_known()
            if known_costs is not None:
                incumbents = Incumbents(circuit, goals, known_costs)
        outlooks = [
            LimitOutlook(limit, *by_stage[number])
            for limit, by_stage in zip(limits, to_add, strict=True)
        ]
        transition = Transition(circuit, number, layer, goals, outlooks, incumbents)
        in_block = len(transition.live_before) > len(circuit.roots)
        meter.begin_stage(number, layer, in_block)

        yield meter.work
        layer = yield from _next_layer(transition, meter, pool)
        if len(layer.labels) == 0:
            return np.zeros((0, len(model.tasks)), int)
        parents = layer.labels.parents.astype(np.int32)
        genes = layer.labels.genes.astype(np.int32)
        trail.append(BackPointers(model.column_of[stage.task], parents, genes))

    meter.before_plans(len(layer.labels), len(trail))
    return _traced(trail)


def _first_layer(circuit: Circuit) -> Layer:
    """The layer whose only label is the empty plan."""
    registers = np.array([[circuit.start(root)] for root in circuit.roots.items()])
    zero = np.zeros(1, np.int32)
    return Layer(Labels(registers, parents=zero, genes=zero, states=zero), sites={})


def _next_layer(
    transition: Transition, meter: Meter, pool: ThreadPool
) -> Generator[Work, None, Layer]:
    """Extend every label by every candidate, and keep the non-dominated ones of each state.

    States are independent, so threads share them out. The meter sees the results in order.
    """
    states = NextStates.of(transition)
    meter.before_states(len(states))
    batch_size = min(SMALL_BATCH, LARGE_BATCH // len(transition.live_before))
    batches = list(states.batches(batch_size))
    run_jobs = pool.stream if states.extension_count > WORTH_THREADS else _in_turn

    pieces_by_batch: list[list[Labels]] = [[] for _ in batches]
    for number, piece in run_jobs(_extending_jobs(transition, states, batches)):
        pieces_by_batch[number].append(piece.labels)
        meter.extended(piece.extensions, piece.filtered)
        meter.kept(piece.labels)
        yield meter.work

    # A large state still needs the exact filter, except just before the last stage. That merges
    # all states, and its grid drops their dominated labels cheaply.
    is_last_but_one = transition.number == len(transition.circuit.stages) - 2
    merges_next = is_last_but_one and bool(transition.stage.frontier)
    joining_jobs = (
        partial(_joined, transition, pieces, needs_filtering=batch.is_large and not merges_next)
        for pieces, batch in zip(pieces_by_batch, batches, strict=True)
    )
    kept = []
    for labels in run_jobs(joining_jobs):
        kept.append(labels)
        meter.show()
        yield meter.work
    return states.layer(Labels.join(kept))


def _in_turn(jobs: Iterable[Callable[[], JobResult]]) -> Iterator[JobResult]:
    """Run the jobs on this thread."""
    return (job() for job in jobs)


def _extending_jobs(
    transition: Transition, states: NextStates, batches: list[StateBatch]
) -> Iterator[Callable[[], tuple[int, LabelBatch]]]:
    """A job for each batch of small states, and one or more for each large state.

    Each job gives the number of its batch along with its labels.
    """

    def numbered(number: int, job: Callable[[], LabelBatch]) -> tuple[int, LabelBatch]:
        return number, job()

    for number, batch in enumerate(batches):
        if not batch.is_large:
            job = partial(_extend_small_states, transition, states, batch.states)
            yield partial(numbered, number, job)
            continue
        state = batch.states[0]
        parents, genes = states.parents_and_genes(state)
        parents_per_job = LARGE_BATCH // len(transition.live_before) // len(genes) + 1
        for start in range(0, len(parents), parents_per_job):
            some_parents = parents[start : start + parents_per_job]
            job = partial(_extend_large_state, transition, some_parents, genes, state)
            yield partial(numbered, number, job)


def _extend_small_states(transition: Transition, states: NextStates, batch: Ints) -> LabelBatch:
    """The non-dominated labels of many states, in one pass."""
    parents, genes, new_states = states.extensions(batch)
    labels = Labels(transition.advance(parents, genes), parents, genes, new_states)
    hopeful = transition.hopeful(labels.registers)
    if hopeful is not None:
        labels = labels.at(hopeful)
    kept = _non_dominated(transition, labels)
    return LabelBatch(kept, extensions=len(genes), filtered=len(labels))


def _extend_large_state(
    transition: Transition, parents: Ints, genes: Ints, state: int
) -> LabelBatch:
    """Some labels of one large state. Most dominated ones are dropped, but not yet all."""
    registers = transition.advance(parents, genes[:, None])  # (live registers, genes × parents)
    kept = _past_the_grid(transition, registers)
    gene_places, parent_places = np.divmod(kept, len(parents))
    labels = Labels(
        registers.take(kept, axis=1),
        parents=parents[parent_places],
        genes=genes[gene_places],
        states=np.full(len(kept), state),
    )
    if transition.switch_rows:  # the grid has dropped none
        labels = _non_dominated(transition, labels)
    return LabelBatch(labels, extensions=registers.shape[1], filtered=len(labels))


def _past_the_grid(transition: Transition, registers: Floats) -> Ints:
    """The hopeful labels of one state that a coarse grid cannot show to be dominated."""
    hopeful = transition.hopeful(registers)
    if transition.switch_rows:  # the grid cannot tell who competes with whom
        return np.arange(registers.shape[1]) if hopeful is None else hopeful
    if hopeful is None:
        return grid_filter(transition.axes(registers))
    axes = transition.axes(registers.take(hopeful, axis=1))
    return hopeful[grid_filter(axes)]


def _joined(transition: Transition, pieces: list[Labels], needs_filtering: bool) -> Labels:
    labels = Labels.join(pieces)
    return _non_dominated(transition, labels) if needs_filtering else labels


def _non_dominated(transition: Transition, labels: Labels) -> Labels:
    """The labels that none with the same state and the same switches dominates."""
    if not transition.switch_rows:
        axes = transition.axes(labels.registers)
        return labels.at(filter_by_state(axes, labels.states, transition.bits))
    groups = transition.competitors(labels)
    order = np.argsort(groups, kind="stable")  # the filter needs each group in one stretch
    axes = transition.axes(labels.registers).take(order, axis=1)
    kept = filter_by_state(axes, groups[order], transition.bits)
    return labels.at(order[kept])


def _traced(trail: Sequence[BackPointers]) -> Ints:
    """The plan of each label of the last layer, as (plans, tasks)."""
    ancestors: Ints = np.arange(len(trail[-1].genes))
    plans = np.empty((len(ancestors), len(trail)), np.int64)
    for pointers in reversed(trail):
        plans[:, pointers.column] = pointers.genes[ancestors]
        ancestors = pointers.parents[ancestors]
    return plans
