"""Proves the front of a small schedule, by branch and bound.

A node is a partial schedule, and its children place one more task at one of its candidates. Where
waiting cannot pay, tasks are placed in the order of their starts, and none may start after a rival
could have finished. That lists each active schedule once, as in Giffler and Thompson (1960). Where
it can pay, tasks come in one fixed order, and the children differ in their delay too.

A node is dropped once the archive has a plan that is as good as its `Optimism` on everything.
"""

from typing import NamedTuple

import numpy as np

from scos_framework.plugin import Floats, Ints, Mask, Model
from scos_plugins.algorithms.solvers.member import Aim, Context, GaveUp, Member, Progress, Turn
from scos_plugins.algorithms.solvers.schedules.optimism import Optimism, Partials

MOST_TASKS = 20  # that have yet to start
MOST_NODES = 10**8
CHILDREN_AT_ONCE = 2**13
NODES_PER_SECOND = 200_000  # assumed, so that no clock decides
ROUNDING = 1e-13  # of a bound, which adds its terms in another order than a value does


def declines(model: Model) -> str | None:
    if model.schedule is None or not model.is_scheduled:
        return "it is no schedule"
    if len(model.tasks) - len(model.schedule["started"]) > MOST_TASKS:
        return f"it proves no schedule of more than {MOST_TASKS} tasks; cpsat may"
    return None


class Branches(NamedTuple):
    """Partial schedules that have equally many tasks placed. Each array has a row for each."""

    chosen: Ints  # (nodes, tasks)
    places: Ints  # each task's place in the order, or the number of tasks if it has none yet
    steps: Ints  # by which each is held back
    last: Ints  # (nodes,): the task that was placed last, or −1
    last_start: Floats
    shares: Floats  # of the whole tree, for forecasting

    def at(self, rows: Ints | Mask | slice) -> "Branches":
        return Branches(*(array[rows] for array in self))  # type: ignore[arg-type]


class ScheduleTree(Member):
    """Goes depth first, through batches of nodes."""

    name, title = "schedules", "branch and bound"
    proof_note = "Searched every schedule that could be better, by branch and bound."
    proves = takes_schedules = True
    evaluates = False

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        # Batches of nodes, each with its number of placed tasks.
        self._stack: list[tuple[int, Branches]] | None = None
        self._visited = 0

    def declines(self) -> str | None:
        return declines(self.model)

    def proof_seconds(self, aim: Aim) -> float:
        """Before it has begun, it hopes for a tiny tree."""
        left = sum(nodes.shares.sum() for _, nodes in self._stack or ())
        done = max(1 - left, 1e-12) if self._stack else 1
        return float(max(CHILDREN_AT_ONCE, self._visited * left / done) / NODES_PER_SECOND)

    def work(self, turn: Turn) -> Progress:
        if self._stack is None:
            self._begin()
        assert self._stack is not None
        enough = self._visited + turn.allowance.seconds * NODES_PER_SECOND
        while self._stack:
            self._step(turn)
            if self._visited > MOST_NODES:
                raise GaveUp("more time")
            is_over = (
                turn.allowance.seconds_left <= 0
                if turn.allowance.by_clock
                else self._visited > enough
            )
            if self._stack and is_over:
                return Progress.WORKING
        if not self.search.archive.is_whole:
            raise GaveUp("room for more plans")
        self.search.best_is_proved = True
        return Progress.FRONT_PROVED

    def _begin(self) -> None:
        model, count = self.model, len(self.model.tasks)
        assert model.shop is not None
        self._shop, self._optimism = model.shop, Optimism(model)
        self._follows = np.zeros((count + 1, count), bool)  # the last row is for no task at all
        for wait in self._shop.links:
            if wait.earlier is not None and wait.later is not None:
                self._follows[model.column_of[wait.earlier], model.column_of[wait.later]] = True
        self._has_started = np.array([task in self._shop.terms["started"] for task in model.tasks])
        # Any order will do if no tasks compete, or if delays can put a task anywhere.
        is_placed_freely = self._shop.most_delay and self._shop.is_on_grid
        self._has_one_order = is_placed_freely or not self._shop.is_contended
        self._goes_by_start = not (self._has_one_order or self._shop.most_delay)
        zeros = np.zeros((1, count), np.int64)
        root = Branches(zeros, zeros + count, zeros, np.array([-1]), np.zeros(1), np.ones(1))
        self._stack = [(0, root)]

    def _step(self, turn: Turn) -> None:
        assert self._stack is not None
        depth, nodes = self._stack.pop()
        ways = int(self.model.sizes[: len(self.model.tasks)].max()) * (self._shop.most_delay + 1)
        count = max(1, CHILDREN_AT_ONCE // ways // (1 if self._has_one_order else 3))
        if len(nodes.last) > count:
            self._stack.append((depth, nodes.at(slice(count, None))))
        children, partials = self._children(nodes.at(slice(count)), depth)
        if not len(children.last):
            return
        if depth + 1 < len(self.model.tasks):
            children = children.at(self._promising(partials))
            self._stack += [(depth + 1, children)] * bool(len(children.last))
        elif self.model.scored:
            self.search.evaluate(partials.plans)
        else:
            self.search.offer(partials.plans)

    def _next_tasks(self, nodes: Branches) -> Mask:
        """For each node, the tasks that may be placed next."""
        is_open = nodes.places == len(self.model.tasks)
        is_ready = is_open & ~(is_open @ self._follows[:-1])
        # Work that has started comes first, as it has no choice to make.
        is_forced = is_ready if self._has_one_order else is_ready & self._has_started
        first = np.arange(is_ready.shape[1]) == is_forced.argmax(axis=1)[:, None]
        return np.where(is_forced.any(axis=1)[:, None], first, is_ready)

    def _children(self, nodes: Branches, depth: int) -> tuple[Branches, Partials]:
        model, shop, count = self.model, self._shop, len(self.model.tasks)
        parents, candidates = np.nonzero(self._next_tasks(nodes)[:, model.task_of])
        delays = shop.most_delay + 1
        steps = np.tile(np.arange(delays), len(parents))
        parents, candidates = parents.repeat(delays), candidates.repeat(delays)
        tasks, rows = model.task_of[candidates], np.arange(len(parents))
        children = nodes.at(parents)
        children.chosen[rows, tasks] = candidates - model.offsets[tasks]
        children.places[rows, tasks] = depth
        children.steps[rows, tasks] = steps
        self._visited += len(rows)

        plans = shop.plans(children.chosen, np.minimum(children.places, count - 1), children.steps)
        ticks = shop.in_ticks(plans, count=depth + 1)
        all_starts, all_finishes = ticks.starts / shop.scale, ticks.finishes / shop.scale
        starts, is_fixed = all_starts[rows, tasks], self._has_started[tasks]
        # A longer delay may lead to the same start, or beyond the horizon.
        is_kept = (steps == 0) | ((np.diff(starts, prepend=0) > 0) & (starts <= shop.horizon))
        if self._goes_by_start:
            is_in_order = self._is_in_order(children, tasks, starts)
            is_prompt = starts <= _first_finishes(parents, tasks, all_finishes[rows, tasks], count)
            is_kept &= is_fixed | (is_in_order & is_prompt)
            children.last[~is_fixed] = tasks[~is_fixed]
            children.last_start[~is_fixed] = starts[~is_fixed]

        siblings = np.bincount(parents[is_kept], minlength=len(nodes.last))
        children = children._replace(shares=children.shares / np.maximum(siblings, 1)[parents])
        not_before = np.maximum(children.last_start, shop.terms["now"])
        partials = Partials(plans, children.places < count, all_starts, all_finishes, not_before)
        return children.at(is_kept), Partials(*(array[is_kept] for array in partials))

    def _is_in_order(self, children: Branches, tasks: Ints, starts: Floats) -> Mask:
        """Tasks that start together come by their numbers, unless one must follow the other."""
        may_tie = (tasks > children.last) | self._follows[children.last, tasks]
        return (starts > children.last_start) | ((starts == children.last_start) & may_tie)

    def _promising(self, partials: Partials) -> Ints:
        """The rows that could still give a plan for the archive, the most hopeful first."""
        model, archive = self.model, self.search.archive
        limits = [(limit.name, float(limit.sign)) for limit in model.limits]
        objectives = list(zip(model.objectives, model.signs.tolist(), strict=True))
        bounds = self._optimism.bounds(partials, objectives + limits)
        on_objectives, on_limits = np.split(bounds, [len(objectives)], axis=1)
        best = archive.best()
        is_hopeful = np.ones(len(bounds), bool)
        if archive.feasible:
            ceilings = np.array([limit.ceiling for limit in model.limits])
            is_hopeful = (on_limits <= ceilings + ROUNDING * np.abs(ceilings)).all(axis=1)
        # Until a plan keeps the limits, the archive holds the best trade-offs between them.
        wishes, axes = (objectives, on_objectives) if archive.feasible else (limits, on_limits)
        if best is not None and wishes:
            columns = [list(model.measures).index(name) for name, _ in wishes]
            for point in best.values[:, columns] * [sign for _, sign in wishes]:
                is_hopeful &= (axes < point - ROUNDING * np.abs(point)).any(axis=1)
        rows = np.flatnonzero(is_hopeful)
        return rows[np.argsort(on_objectives[rows, 0], kind="stable")]


def _first_finishes(parents: Ints, tasks: Ints, finishes: Floats, count: int) -> Floats:
    """For each child: the first moment by which some sibling's task is done, whoever does it.

    To start later than that would leave room for that task before it.
    """
    latest = np.full((parents.max(initial=0) + 1, count), -np.inf)
    np.maximum.at(latest, (parents, tasks), finishes)
    return np.asarray(np.where(np.isinf(latest), np.inf, latest).min(axis=1)[parents])
