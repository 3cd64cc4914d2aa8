"""The members that solve weightings: exact shortest paths, and the sweep."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property, partial

import numpy as np

from scos_framework.plugin import NOISE, Bound, Floats, Ints, ThreadPool
from scos_plugins.algorithms.solvers.member import (
    SOLVES_AT_THE_END,
    Aim,
    Context,
    Member,
    Progress,
    Turn,
)
from scos_plugins.algorithms.solvers.weighted import sweep
from scos_plugins.algorithms.solvers.weighted.optima import Optimiser
from scos_plugins.algorithms.solvers.weighted.shortest import ShortestPaths

# Shares of the whole budget, which size the sweep's work.
CORNERS_SHARE = 0.1
ANCHORS_SHARE = 0.05  # for solving one round's anchors
ROUND_SHARE = 0.2  # which sets the length of the first shortlists

SECONDS_PER_TASK = 5e-4  # for a round's anchors; assumed, so that no clock decides
QUICKEST_PATH = 1e-3  # seconds
BATCHES_PER_TURN = 2
SHORTLIST_GROWTH = 2  # candidates a round, so that later rounds look further from their anchors


class Paths(Member):
    """Finds the aim's optimum, or else each objective's, where that is a shortest path.

    A path knows nothing of limits. So it is the proved optimum if it happens to keep them, and a
    bound in any case.
    """

    name, title = "paths", "shortest paths"
    proof_note = "Solved as a shortest path."
    proves = solves_aims = True
    evaluates = False
    _keeps_limits: bool | None = None

    @cached_property
    def _paths(self) -> ShortestPaths:
        return ShortestPaths(self.model)

    def declines(self) -> str | None:
        reasons = list(map(self._paths.declines, np.eye(len(self.model.objectives))))
        return reasons[0] if all(reasons) else None

    def step_seconds(self, aim: Aim) -> float:
        count = len(self._weightings(aim))
        return count * self._paths.seconds if count else math.inf

    def proof_seconds(self, aim: Aim) -> float:
        return math.inf if aim is None else self.step_seconds(aim)

    def work(self, turn: Turn) -> Progress:
        for factors in self._weightings(turn.aim):
            found = self.search.offer(self._paths.solve(factors)[None])
            least = found.costs[0, factors > 0] @ factors[factors > 0]
            self.search.bounds.append(Bound(factors, float(least)))
            if turn.aim is not None:  # `Corners` does so for the ends
                self._break_ties(factors, found.costs[0])
        is_proved = turn.aim is not None and not found.violation[0]
        return Progress.AIM_PROVED if is_proved else Progress.DONE

    def _break_ties(self, factors: Floats, costs: Floats) -> None:
        """Solve again, with weights too faint to outweigh anything on the objectives left out."""
        is_left_out = (factors == 0) & self._paths.is_linear
        if is_left_out.any():
            faint = NOISE * (factors @ np.abs(costs) or 1) / np.where(costs, np.abs(costs), 1)
            self.search.offer(self._paths.solve(factors + faint * is_left_out)[None])

    def solving_seconds(self, factors: Floats, most: float, spare: float) -> float:
        """If a path keeps the limits under the first weights, it is likely to under the last."""
        if self._paths.declines(factors) or self.model.scored or self._paths.seconds > most:
            return 0.0
        if self._keeps_limits is None:
            values = self.model.evaluate(self._paths.solve(factors)[None])
            self._keeps_limits = not self.model.violation(values)[0]
        if not self._keeps_limits:
            return 0.0
        return min(most, SOLVES_AT_THE_END * max(self._paths.seconds, QUICKEST_PATH))

    def _weightings(self, aim: Aim) -> list[Floats]:
        wanted = np.eye(len(self.model.objectives)) if aim is None else [aim]
        return [factors for factors in wanted if not self._paths.declines(factors)]


class Corners(Member):
    """The sweep's best plan for each goal by itself. They also give the sweep its scales."""

    name, title = "corners", "corner plans"

    def declines(self) -> str | None:
        return sweep.declines(self.model)

    def work(self, turn: Turn) -> Progress:
        turn.offer(self.context.shared(_sweep_with_corners, self.context)[1])
        return Progress.DONE


class Weightings(Member):
    """Each turn is a part of a round of the sweep. The first is only anchors, as a cheap trial."""

    name, title = "weightings", "weighted optima"

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._rounds = self._spent_in_round = 0
        self._batches: list[sweep.WeightingBatch] = []  # that are left for the next turn

    def declines(self) -> str | None:
        if reason := sweep.declines(self.model):
            return reason
        return (
            "one goal has only one weighting" if len(sweep.visible_goals(self.model)) == 1 else None
        )

    def step_seconds(self, aim: Aim) -> float:
        return SECONDS_PER_TASK * len(self.model.tasks)

    def work(self, turn: Turn) -> Progress:
        optima, _ = self.context.shared(_sweep_with_corners, self.context)
        if not self._batches:
            if self._rounds and self._spent_in_round == 0:  # so it has run dry
                return Progress.DONE
            self._spent_in_round = 0
        spent_before = self.search.budget.spent
        self._go_on(optima, turn)
        self._spent_in_round += self.search.budget.spent - spent_before
        return Progress.WORKING

    def pause(self) -> None:
        """The next aim has weightings of its own."""
        self._batches, self._rounds = [], 0

    def _go_on(self, optima: sweep.Sweep, turn: Turn) -> None:
        if not self._batches:
            seconds = self.context.seconds
            length = optima.shortlist_within(ROUND_SHARE * seconds)
            length = min(sweep.SHORTLIST, length + SHORTLIST_GROWTH * self._rounds)
            anchor_plans, self._batches = optima.round(ANCHORS_SHARE * seconds, length, turn.aim)
            turn.evaluate(anchor_plans)
            self._rounds += 1
            if self._rounds == 1:
                return

        # Where no clock decides, neither may the number of threads.
        count = max(BATCHES_PER_TURN, turn.threads * turn.rest.by_clock)
        batches, self._batches = self._batches[:count], self._batches[count:]

        def jobs() -> Iterator[Callable[[], Ints]]:
            for batch in batches:
                if turn.rest.seconds_left > 0 and turn.plans_left >= 1:
                    yield partial(optima.solve, batch)

        with ThreadPool(turn.threads, self.search.report) as pool:
            for batch, plans in zip(batches, pool.stream(jobs()), strict=False):
                rows = turn.claim(plans)
                found = self.search.evaluate(plans[rows])
                if len(rows) == len(plans):
                    optima.learn(batch, found.violation)


def _sweep_with_corners(context: Context) -> tuple[sweep.Sweep, Ints]:
    optima = sweep.Sweep(context.search, context.shared(Optimiser))
    return optima, optima.corners(CORNERS_SHARE * context.seconds)
