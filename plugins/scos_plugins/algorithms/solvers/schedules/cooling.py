"""Steers the annealing of task lists: each chain's weights, its start and its length."""

import time
from functools import partial

import numpy as np

from scos_framework.plugin import Floats, Ints, Loading, ThreadPool
from scos_framework.plugin.shop_floor import Floor
from scos_plugins.algorithms.solvers.annealing.graph import Builder
from scos_plugins.algorithms.solvers.annealing.values import NodeValues
from scos_plugins.algorithms.solvers.member import Progress, Turn
from scos_plugins.algorithms.solvers.schedules import reordering
from scos_plugins.algorithms.solvers.schedules.finds import Novelties
from scos_plugins.algorithms.solvers.schedules.listed import Desks, TaskList
from scos_plugins.algorithms.solvers.schedules.reordering import (
    LIST_ANNEALER,
    ListChain,
    TimedGraph,
)
from scos_plugins.algorithms.solvers.schedules.workbench import (
    EvenWeights,
    Outset,
    Workbench,
    threads_for,
)

TASK_MOVES_PER_SECOND = 2e7  # tasks times moves; assumed until measured, or if no clock may decide
MOST_MOVES = 2000  # in a chain, for each task
ACCEPTANCES = (0.02, 0.25)  # the range of the share of worse moves that a chain takes at first


class ListAnnealer:
    """Scores are left out of the chains, and count only when their schedules are evaluated."""

    def __init__(self, bench: Workbench) -> None:
        self.bench, model, shop = bench, bench.model, bench.shop
        builder = Builder(model)
        self._columns = np.flatnonzero([name not in model.scored for name in model.objectives])
        objectives = [builder.root(model.objectives[column]) for column in self._columns]
        unseen = {*model.scored, *model.filters}  # no move picks a candidate that a filter bars
        limits = [limit for limit in model.limits if limit.name not in unseen]
        limit_nodes = [builder.root(limit.name) for limit in limits]
        kinds = {
            "start": reordering.START,
            "finish": reordering.FINISH,
            "completion": reordering.COMPLETION,
            "idle": reordering.IDLE,
        }
        inputs = [
            (node, kinds[leaf.kind], whose)
            for leaf, node in builder.times.items()
            if (whose := shop.column_of(leaf)) is not None
        ]
        self._formulas = TimedGraph(
            graph=builder.graph(),
            inputs=np.array(inputs, np.int64).reshape(-1, 3),
            scale=float(shop.scale),
            objectives=np.array(objectives, np.int64),
            signs=model.signs[self._columns].astype(float),
            limits=np.array(limit_nodes, np.int64),
            limit_signs=np.array([limit.sign for limit in limits], float),
            bounds=np.array([limit.sign * limit.ceiling for limit in limits], float),
            first_candidate=bench.network.first_candidate,
            allowed=bench.network.allowed,
            started=int(bench.has_started.sum()),
            last_hold=float(shop.most_delay * shop.floor.step),
        )
        self._weightings: EvenWeights | None = None
        self._depths, self._curves = builder.depths, builder.curves
        self._moves_per_second = TASK_MOVES_PER_SECOND / (len(model.tasks) + len(self._depths))

    def load(self) -> Loading:
        model, rng = self.bench.model, np.random.default_rng(0)
        tasks = self._list_of(np.zeros(model.encoding.width, int))
        finds = Novelties.sample()
        chain = self._chain(np.ones(1), 1, rng)
        return LIST_ANNEALER.load(self._arguments(self._formulas, tasks, chain, finds, 0))

    def round(self, turn: Turn) -> Progress:
        """One chain in each thread."""
        search, outset = turn.search, Outset(self.bench, turn)
        moves = self._moves_per_second * turn.allowance.seconds
        moves = 2 + int(min(moves, MOST_MOVES * len(self.bench.model.tasks)))
        rngs = search.rng.spawn(threads_for(turn))
        self._weightings = self._weightings or EvenWeights(len(search.model.objectives), search.rng)
        aims = [outset.factors(self._weightings)[self._columns] for _ in rngs]
        began = time.perf_counter()
        with ThreadPool(turn.threads, search.report) as threads:
            found = threads.run(
                partial(self._run, outset, factors, moves, rng)
                for factors, rng in zip(aims, rngs, strict=True)
            )
        if turn.allowance.by_clock:
            self._moves_per_second = moves / (time.perf_counter() - began)
        self.bench.hand_in(turn, [schedules for own in found for schedules in own])
        search.record(outset.known)
        return Progress.WORKING

    def _run(
        self, outset: Outset, factors: Floats, moves: int, rng: np.random.Generator
    ) -> list[tuple[Ints, Floats]]:
        """Gives the chain's finds, and its last schedule, which may be nearer the limits."""
        known = outset.known
        costs = known.costs[:, self._columns]
        first = np.lexsort([costs @ factors, known.violation])[0]
        tasks = self._list_of(known.plans[first])
        finds = outset.room_for_finds(self._columns)
        chain = self._chain(factors, np.abs(costs[first]) @ factors or 1, rng)
        anchored = self._anchored(known.plans[first])
        LIST_ANNEALER(*self._arguments(anchored, tasks, chain, finds, moves))
        return [finds.schedules(), (tasks.chosen[: len(tasks.order)], tasks.starts)]

    def _anchored(self, plan: Ints) -> TimedGraph:
        """The formulas, with plugins' functions tabulated around a plan."""
        graph = self._formulas.graph
        nodes = graph.nodes._replace(curves=self._curves.around(plan))
        return self._formulas._replace(graph=graph._replace(nodes=nodes))

    def _list_of(self, plan: Ints) -> TaskList:
        bench, model = self.bench, self.bench.model
        chosen, starts = bench.schedule_of(plan)
        customers = len(model.sites) + np.arange(len(model.site_names))
        tasks = TaskList.of(model, bench.order_by(starts), np.append(chosen, customers))
        tasks.not_before[:] = np.where(bench.shop.delays_in(plan) > 0, starts, 0)
        return tasks

    def _chain(self, factors: Floats, size: float, rng: np.random.Generator) -> ListChain:
        """At first, breaking a limit by 1% costs as much as 1% of the aim's `size`."""
        bounds = np.abs(self._formulas.bounds)
        return ListChain(
            factors=np.array(factors, float),
            penalties=size / np.where(bounds > 0, bounds, 1),
            acceptance=float(np.exp(rng.uniform(*np.log(ACCEPTANCES)))),
            stream=rng.integers(2**62, size=1),
            costs=np.zeros(len(self._columns)),
            places=np.zeros(len(self.bench.model.tasks), np.int64),
        )

    def _arguments(
        self, formulas: TimedGraph, tasks: TaskList, chain: ListChain, finds: Novelties, moves: int
    ) -> tuple[Floor, TimedGraph, NodeValues, Desks, TaskList, TaskList, ListChain, Novelties, int]:
        kept = TaskList._make(array.copy() for array in tasks)
        reads_idle = reordering.IDLE in formulas.inputs[:, 1]
        values, desks = NodeValues.of(self._depths), Desks.of(self.bench.model, reads_idle)
        return self.bench.shop.floor, formulas, values, desks, tasks, kept, chain, finds, moves
