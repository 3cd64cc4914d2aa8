"""Measures effort, and sizes turns.

Under a time limit, effort is in seconds. Without one no clock may decide, or a seed would not
repeat. A turn then counts as the seconds that it was allowed, or by its share of the evaluations.
"""

import math

from scos_plugins.algorithms.portfolio.tuning import TUNING
from scos_plugins.algorithms.solvers.member import Context, Member


class Clock:
    """`until` is a share of the budget. It may be infinite where there is no time limit."""

    def __init__(self, context: Context) -> None:
        self._context, self._budget = context, context.search.budget
        self.work = 0.0  # where no clock decides: the effort spent on anything but evaluations

    @property
    def is_real(self) -> bool:
        """Whether effort is measured."""
        return bool(self._budget.seconds)

    @property
    def usual_turn(self) -> float:
        """In seconds."""
        return max(TUNING.shortest_turn, TUNING.turn * self._context.seconds)

    def seconds_left(self, until: float) -> float:
        whole = self._context.seconds
        left = self._budget.seconds_left if self.is_real else whole - self.work
        return left - (1 - until) * whole

    def evaluations_left(self, until: float) -> float:
        return self._budget.evaluations_left - max(0, 1 - until) * (self._budget.evaluations or 0)

    def plans_within(self, seconds: float) -> float:
        """How many plans a turn of that length may evaluate. Each worker gets as many."""
        search, share = self._context.search, seconds / self._context.seconds
        plans = max(share, TUNING.evaluating_turn) * (self._budget.evaluations or math.inf)
        if self.is_real and search.seconds_per_plan:
            workers, seconds = search.scorer.workers, max(seconds, search.scorer.batch_seconds)
            plans = min(plans, workers * math.ceil(seconds / search.seconds_per_plan / workers))
        return plans

    def charge(self, member: Member, allowed: float, seconds: float, evaluations: int) -> float:
        """The effort of a turn that has taken so many seconds and evaluations."""
        if self.is_real:
            return max(seconds, 1e-6)  # some clocks are coarse
        share = evaluations / (self._budget.evaluations or math.inf)
        if member.evaluates:
            return max(TUNING.turn, share) * self._context.seconds
        self.work += allowed
        return allowed
