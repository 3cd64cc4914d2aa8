"""Each objective's best plan, with the others as good as that allows."""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from scos_framework.plugin import NOISE, Floats
from scos_plugins.algorithms.solvers.allowance import Allowance
from scos_plugins.algorithms.solvers.member import Aim, Context, Progress, Turn
from scos_plugins.algorithms.solvers.mip.axes import Axis, Cap
from scos_plugins.algorithms.solvers.mip.conflicts import find_any_plan
from scos_plugins.algorithms.solvers.mip.dispatcher import Dispatcher, dispatching
from scos_plugins.algorithms.solvers.mip.formulation import Formulation
from scos_plugins.algorithms.solvers.mip.linear import Inexpressible
from scos_plugins.algorithms.solvers.mip.optimum import Optimum
from scos_plugins.algorithms.solvers.mip.session import Session
from scos_plugins.algorithms.solvers.mip.team import LinearMember

HOPED_GROWTH = 4  # the time that ends may need, against the last turn that fell short
OWN_SHARE = 0.6  # of a job, for its own objective; the rest is for the others


class Ends(LinearMember):
    """Solves for the ends that no bound has settled yet. First it needs any feasible plan."""

    name, title = "ends", "single optima"
    restarts = True

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._finished: set[int] = set()
        self._unfinished: set[int] = set()  # those that it has begun
        self._last_seconds = 0.0

    def step_seconds(self, aim: Aim) -> float:
        count = len(self._open_ends())
        if aim is not None or not count:
            return math.inf
        return max(self.linear.seconds_for(count), self._last_seconds)

    def proof_seconds(self, aim: Aim) -> float:
        if self.linear.is_loose:
            return math.inf
        return max(self.step_seconds(aim), HOPED_GROWTH * self._last_seconds)

    def solve(self, formulation: Formulation, turn: Turn) -> Progress:
        self._last_seconds = turn.allowance.seconds
        with dispatching(self.search, formulation, turn.threads) as dispatcher:
            if not find_any_plan(dispatcher, turn.allowance, turn.rest):
                return Progress.WORKING
            numbers = self._open_ends()
            self._unfinished.update(numbers)
            ends = solve_ends(dispatcher, numbers, turn.allowance)
        self.linear.is_loose = not all(best.is_near_bound for best, _ in ends)
        for number, (best, is_finished) in zip(numbers, ends, strict=True):
            self.linear.learn(best)
            if is_finished:
                self._finished.add(number)
        return Progress.WORKING if self._open_ends() else Progress.DONE

    def _open_ends(self) -> list[int]:
        numbers = set(range(len(self.model.objectives))) - self._finished
        return sorted(x for x in numbers if x in self._unfinished or not self._meets_a_bound(x))

    def _meets_a_bound(self, number: int) -> bool:
        """Whether another member has proved that objective's optimum."""
        alone = np.eye(len(self.model.objectives))[number]
        bounds = [x.least for x in self.search.bounds if np.array_equal(x.weights, alone)]
        if not bounds or not self.search.archive.feasible:
            return False
        least = min(costs[:, number].min() for costs in self.search.archive.glimpse())
        return bool(least <= max(bounds) + NOISE * abs(least))


def solve_ends(
    dispatcher: Dispatcher, numbers: Sequence[int], allowance: Allowance
) -> list[tuple[Optimum, bool]]:
    """The optimum of each of those objectives, and whether more time would change nothing."""
    axes = dispatcher.formulation.objectives
    questions, jobs = [], []
    for place, number in enumerate(numbers):
        # A job may use its share of what is left when it starts.
        threads = dispatcher.pool.threads if allowance.by_clock else 1
        share = min(1, threads / (len(numbers) - place * allowance.by_clock))
        questions.append(dispatcher.question(axes[number]))
        others = tie_breaker(dispatcher.formulation, np.eye(len(axes))[number])
        jobs.append(
            partial(settle_in_order, dispatcher.session(), questions[-1], others, allowance, share)
        )
    are_finished = dispatcher.pool.run(jobs)
    dispatcher.hand_in()
    for best in questions:
        dispatcher.record(best)
    return list(zip(questions, are_finished, strict=True))


def tie_breaker(formulation: Formulation, factors: Floats) -> Axis | None:
    """The objectives that the factors leave out, each scaled by its range."""
    axes = formulation.objectives
    spreads = np.array([x.sum_at(x.linear.high) - x.sum_at(x.linear.low) for x in axes])
    others = (factors == 0) / np.where(spreads, spreads, 1)
    with suppress(Inexpressible):
        if others.any():
            return formulation.weighted(others / others.max())
    return None


def settle_in_order(
    session: Session, best: Optimum, others: Axis | None, allowance: Allowance, share: float = 1
) -> bool:
    """The lexicographic optimum: first on its own axis, and then on the others among its ties.

    It says whether more time would change nothing.
    """
    allowance = allowance.share(share)
    session.settle(best, allowance.share(OWN_SHARE) if others else allowance)
    is_settled = best.is_settled or best.is_near_enough(allowance)
    if not others or best.plan is None:
        return is_settled
    tied = Optimum(others, [*best.caps, Cap.at(best.axis, best.position)])
    tied.consider(best.plan[None], session.model.evaluate(best.plan[None]))
    session.settle(tied, allowance)
    best.best_of_ties = tied.plan
    return is_settled and (tied.is_settled or tied.is_near_enough(allowance))
