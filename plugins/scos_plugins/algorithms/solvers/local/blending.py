"""Fills the gaps of a front with blends of its plans, judged on their true values."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.random import Generator

from scos_framework.plugin import Ints, Model, Population, ThreadPool, thinned
from scos_plugins.algorithms.solvers.member import Context, Member, Progress, Turn

PARTNERS = 24  # random elite plans, of which the nearest becomes a parent's donor
SELF_DISTANCE = 9  # added between a plan and itself, which has nothing new to give
STRETCH_END_CHANCE = 0.35  # that a stretch ends at each next task, on either side
MUTATION_SHARE = 0.25  # of the children, which take one random candidate and no stretch

ELITE = 3000  # plans of the front that are blended
BATCHES = 3  # in a turn
GENES_PER_BATCH = 200_000  # plans times their width
MOST_PER_BATCH = 6000  # plans
STUCK_SHARE = 0.03  # a turn is stuck if fewer of its plans than this are new
FILTERED_ASIDE = 8000  # plans in the archive, past which it is filtered beside the search


class Blending(Member):
    """Each turn tries blends of the elite, which is a well spread part of the archive."""

    name, title = "blending", "blending"

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._elite: Population | None = None  # if the last turn picked it
        self._is_stuck = False

    def declines(self) -> str | None:
        if len(self.model.objectives) == 1:
            return "one objective leaves only one plan to blend"
        return None

    def work(self, turn: Turn) -> Progress:
        archive = self.search.archive
        if turn.aim is not None or not archive.feasible or archive.size <= FILTERED_ASIDE:
            self._elite = None
            self._blend(_well_spread(turn.starts()), turn)
            return Progress.WORKING

        # A spare thread filters what is known, and picks the next elite, while this turn goes on.
        # Without one, the same job runs afterwards, so that threads do not change the result.
        elite = self._elite or _well_spread(turn.starts())
        sift = partial(_sifted, archive.lend())
        with ThreadPool(1, self.search.report) as pool:
            sifting = pool.submit(sift) if turn.threads > 1 else None
            self._blend(elite, turn)
            front, self._elite = pool.result(sifting) if sifting else sift()
        archive.take_back(front)
        return Progress.WORKING

    def _blend(self, elite: Population, turn: Turn) -> None:
        search = self.search
        search.record(elite)
        batch_size = min(MOST_PER_BATCH, GENES_PER_BATCH / self.model.encoding.width)
        batches = int(np.clip(turn.plans_left / batch_size, 1, BATCHES))
        batch_size = max(1, int(min(batch_size, turn.plans_left)))
        spent_before = search.budget.spent
        for _ in range(batches):
            plans = blends(elite, self.model, batch_size, search.rng)
            turn.evaluate(
                search.novel(plans) if self._is_stuck or search.seconds_per_plan else plans
            )
        # Once nearly all blends are known, look a little further.
        self._is_stuck = search.budget.spent - spent_before < STUCK_SHARE * batches * batch_size


def _well_spread(front: Population) -> Population:
    return front[thinned(front.costs, ELITE, pace=1)]


def _sifted(filtering: Callable[[], Population]) -> tuple[Population, Population]:
    """The front, and the elite among it."""
    front = filtering()
    return front, _well_spread(front)


def blends(elite: Population, model: Model, count: int, rng: Generator) -> Ints:
    """Elite plans that each take a stretch of tasks from a like plan, or one new candidate.

    Plans that are close on the front tend to differ in a few places, so a mix of two often lies
    between them. The result is (count, tasks).
    """
    parent_rows = rng.integers(len(elite), size=count)
    donor_rows = _nearby_rows(elite, parent_rows, rng)
    parents = elite.plans[parent_rows]
    children = _with_stretches(parents, elite.plans[donor_rows], rng)

    mutants = np.flatnonzero(rng.random(count) < MUTATION_SHARE)
    changed_tasks = rng.integers(model.encoding.width, size=len(mutants))
    children[mutants] = parents[mutants]
    children[mutants, changed_tasks] = rng.integers(model.sizes[changed_tasks])
    return children


def _nearby_rows(elite: Population, parent_rows: Ints, rng: Generator) -> Ints:
    """For each parent, the nearest of a few random elite plans, by their scaled costs."""
    count = len(parent_rows)
    spread = np.ptp(elite.costs, axis=0)
    positions = (elite.costs / np.where(spread, spread, 1)).astype(np.float32)
    partners = rng.integers(len(elite), size=(PARTNERS, count))
    gaps = positions.take(partners, axis=0) - positions[parent_rows]  # (partners, count, costs)
    squared_distances = np.einsum("pnc,pnc->pn", gaps, gaps)
    is_itself = partners == parent_rows
    nearest = (squared_distances + SELF_DISTANCE * is_itself).argmin(axis=0)
    return partners[nearest, np.arange(count)]


def _with_stretches(parents: Ints, donors: Ints, rng: Generator) -> Ints:
    """Each parent with a stretch of consecutive tasks from its donor. All are (plans, tasks)."""
    count, width = parents.shape
    # A stretch lies around a task where the two differ, or it would often change nothing.
    lots = (parents != donors) * rng.random(parents.shape, np.float32)
    centres = lots.argmax(axis=1)[:, None]
    reach_back, reach_on = rng.geometric(STRETCH_END_CHANCE, (2, count, 1)) - 1
    tasks = np.arange(width)
    in_stretch = (tasks >= centres - reach_back) & (tasks <= centres + reach_on)
    return np.where(in_stretch, donors, parents)
