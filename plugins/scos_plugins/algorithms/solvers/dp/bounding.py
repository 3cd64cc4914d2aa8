"""Drops a partial plan once even its best completion is beaten by a plan that is known."""

from collections.abc import Sequence

import numpy as np

from scos_framework.plugin import Floats, Mask
from scos_plugins.algorithms.solvers.dp.circuit import Circuit

MOST_GOALS = 2  # with more, a completion that is best on each at once is hardly ever beaten

Goal = tuple[str, int]
"""A quantity, and the sign that makes less of it better."""


class Incumbents:
    """Known plans within the limits, for one or two goals.

    `costs` is (plans, goals), and holds non-dominated plans. They are kept as a staircase, sorted
    by the first goal, so that one binary search tells whether any of them beats a label. With one
    goal, the first and the last are the same.
    """

    def __init__(self, circuit: Circuit, goals: Sequence[Goal], costs: Floats) -> None:
        least_by_goal = [circuit.still_to_add(name, sign)[:, 0] for name, sign in goals]
        self._least_to_add = np.array(least_by_goal).T  # (stages, goals)
        staircase = costs[costs[:, 0].argsort()]
        self._first_costs = staircase[:, 0]
        # Entry n is the least cost on the last goal among the first n plans.
        self._least_last_costs = np.append(np.inf, np.minimum.accumulate(staircase[:, -1]))

    def beat(self, stage: int, so_far: Floats) -> Mask:
        """For each label, whether a known plan is better on every goal, beyond noise.

        `so_far` is the labels' costs after that stage, as (goals, labels).
        """
        best_completion = so_far + self._least_to_add[stage, :, None]
        count_better_on_first = self._first_costs.searchsorted(best_completion[0])
        return self._least_last_costs[count_better_on_first] < best_completion[-1]
