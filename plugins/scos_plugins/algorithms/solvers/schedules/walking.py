"""Steers the tabu search: where each walk starts, what it aims at, and when it ends.

For a front, each walk is short. It has random weights, and starts at the best known plan for them.
For one aim, a walk goes on while it gains, and its best schedule then joins a small pool. The next
walk starts from a cross of two of those, as in the memetic algorithm of Ding et al. (2019).
"""

from functools import partial
from itertools import count
from typing import NamedTuple

import numpy as np

from scos_framework.plugin import Floats, Ints, Loading, ThreadPool
from scos_plugins.algorithms.solvers.member import Progress, Turn
from scos_plugins.algorithms.solvers.schedules.disjunctive import JobLinks, Sequenced
from scos_plugins.algorithms.solvers.schedules.finds import Novelties
from scos_plugins.algorithms.solvers.schedules.sums import Sums
from scos_plugins.algorithms.solvers.schedules.tabu import (
    STEP_OF_BEST,
    STEPS,
    TABU_SEARCH,
    Style,
    TabuWalk,
)
from scos_plugins.algorithms.solvers.schedules.workbench import (
    EvenWeights,
    Outset,
    Workbench,
    threads_for,
)

TASK_STEPS_PER_SECOND = 2e7  # tasks times steps; assumed, so that no clock need decide
STINT_SECONDS = 0.0025  # between looks at the clock, and the length of a walk for a front
STEP_OVERHEAD = 50  # what valuing the moves adds to a step, in tasks
POOL = 6
PATIENCE = 5  # steps without a gain, for each task
TWIN_SHARE = 0.3  # of the pool's mean distance, within which two schedules are much the same

# The least and the most of each setting, between which it is drawn on a logarithmic scale.
FOR_MAKESPAN = (Style(0.5, 0.5, 1, 0.01, 0.2), Style(1.3, 2, 1, 0.5, 2))
WITH_PRICES = (Style(0.02, 0.1, 0.05, 0.01, 3), Style(0.3, 0.6, 0.5, 0.1, 6))

WalkArguments = tuple[JobLinks, Sums, Floats, Sequenced, TabuWalk, Novelties, int]


class Elite(NamedTuple):
    """The best schedule of a walk."""

    value: float
    chosen: Ints
    starts: Floats


class Walker:
    """One thread's search, which goes from walk to walk."""

    def __init__(self, bench: Workbench, sums: Sums, rng: np.random.Generator) -> None:
        self.bench, self.sums, self.rng = bench, sums, rng
        self.weightings = EvenWeights(len(bench.model.objectives), rng)
        self.graph = Sequenced.empty(bench.model)
        self.factors, self.walk = np.zeros(0), self._walk(sums, self.graph.chosen, self.graph.order)
        self.is_walking = False

    def begin(self, factors: Floats, chosen: Ints, order: Ints) -> None:
        self.factors, self.is_walking = factors, True
        self.walk = self._walk(self.sums.weighted(factors), chosen, order)

    def _walk(self, aim: Sums, chosen: Ints, order: Ints) -> TabuWalk:
        durations, room = self.bench.network.durations, self.graph.sequences.shape[1] + 1
        least, most = np.log(WITH_PRICES if aim.figures.any() or aim.legs.any() else FOR_MAKESPAN)
        style = Style(*np.exp(self.rng.uniform(least, most)).tolist())
        return TabuWalk(
            aim=aim,
            steering=aim.figures[0] + style.surcharge * aim.per_tick[0] * durations,
            style=style,
            tabu_until=np.zeros(len(durations), np.int64),
            counters=np.zeros(3, np.int64),
            stream=self.rng.integers(2**62, size=1),
            best_value=np.full(1, np.inf),
            best_chosen=chosen.copy(),
            best_order=order.copy(),
            best_starts=np.zeros(len(order)),
            costs=np.zeros(len(self.sums.constants)),
            totals=np.zeros(len(self.sums.constants)),
            move=np.zeros(3, np.int64),
            move_value=np.zeros(1),
            finishes=np.zeros(room),
            tails=np.zeros(room),
        )

    def arguments(self, finds: Novelties, steps: int) -> WalkArguments:
        return self.bench.network, self.sums, self.factors, self.graph, self.walk, finds, steps


class TabuSearch:
    """It steers by the objectives that are sums or the makespan, and leaves the others aside."""

    def __init__(self, bench: Workbench) -> None:
        self.bench, self._tasks = bench, len(bench.model.tasks)
        self._columns = np.flatnonzero(bench.is_sum)
        self._sums = Sums(*(table[self._columns] for table in bench.sums))
        self._walkers: list[Walker] = []
        self._pool: list[Elite] = []

    def load(self) -> Loading:
        walker = Walker(self.bench, self._sums, np.random.default_rng(0))
        return TABU_SEARCH.load(walker.arguments(Novelties.sample(), 0))

    def round(self, turn: Turn) -> Progress:
        search, outset = turn.search, Outset(self.bench, turn)
        while len(self._walkers) < threads_for(turn):
            self._walkers.append(Walker(self.bench, self._sums, search.rng.spawn(1)[0]))
        walkers = self._walkers[: threads_for(turn)]
        finds = [outset.room_for_finds(self._columns) for _ in walkers]
        with ThreadPool(turn.threads, search.report) as threads:
            elites = threads.run(
                partial(self._run, walker, own, turn, outset)
                for walker, own in zip(walkers, finds, strict=True)
            )
        for elite in (elite for own in elites for elite in own):
            self._pool = self._with(self._pool, elite)
        found = [own.schedules() for own in finds]
        if turn.aim is not None:  # the best for it need not be the greatest news
            found += [(x.walk.best_chosen, x.walk.best_starts) for x in walkers]
            found += [(elite.chosen, elite.starts) for own in elites for elite in own]
        self.bench.hand_in(turn, found)
        search.record(outset.known)
        return Progress.WORKING

    def _run(self, walker: Walker, finds: Novelties, turn: Turn, outset: Outset) -> list[Elite]:
        """One thread's turn. Gives the best schedule of each walk for an aim that has ended."""
        stint = 2 + int(STINT_SECONDS * TASK_STEPS_PER_SECOND / (self._tasks + STEP_OVERHEAD))
        planned = 1 + int(turn.allowance.seconds / STINT_SECONDS)
        ended: list[Elite] = []
        for _ in count() if turn.allowance.by_clock else range(planned):
            if not walker.is_walking:
                self._begin(walker, turn, outset)
            TABU_SEARCH(*walker.arguments(finds, stint))
            walk = walker.walk
            if turn.aim is None:
                walker.is_walking = False
            elif walk.counters[STEPS] - walk.counters[STEP_OF_BEST] > PATIENCE * self._tasks:
                walker.is_walking = False
                ended.append(Elite(walk.best_value[0], walk.best_chosen, walk.best_starts))
            if turn.allowance.seconds_left <= 0:
                break
        return ended

    def _begin(self, walker: Walker, turn: Turn, outset: Outset) -> None:
        rng = walker.rng
        factors = outset.factors(walker.weightings)
        if turn.aim is None or not self._pool:
            best = (outset.known.costs @ (factors * self.bench.is_sum)).argmin()
            walker.begin(factors[self._columns], *outset.listed(int(best)))
            return
        one, other = (self._pool[at] for at in rng.permutation(len(self._pool))[[0, -1]])
        jobs = self.bench.shop.floor.jobs
        is_first = (rng.random(jobs.max() + 1) < 0.5)[jobs]
        starts = np.where(is_first, one.starts, other.starts)
        if len(self._pool) < POOL:  # so that its schedules differ from the start
            starts = starts * rng.uniform(0.5, 1.5, jobs.max() + 1)[jobs]
        chosen = np.where(is_first, one.chosen, other.chosen)
        walker.begin(factors[self._columns], chosen, self.bench.order_by(starts))

    def _with(self, pool: list[Elite], newcomer: Elite) -> list[Elite]:
        """Of the two schedules that are most alike, or else of all, the worst makes way."""
        pool = sorted([newcomer, *pool], key=lambda elite: elite.value)
        if len(pool) > POOL:
            starts = np.array([elite.starts for elite in pool])
            distances = np.abs(starts[:, None] - starts).mean(axis=2)
            to_better = np.where(np.tri(len(pool), k=-1, dtype=bool), distances, np.inf).min(axis=1)
            is_twin = to_better.min() < TWIN_SHARE * distances.mean()
            del pool[to_better.argmin() if is_twin else -1]
        return pool
