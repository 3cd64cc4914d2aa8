"""Drops a partial plan once even its best completion is beaten by a plan that is known."""

from collections.abc import Sequence

import numpy as np

from scos_framework.plugin import Floats, Limit, Mask
from scos_plugins.algorithms.solvers.dp.circuit import Circuit

MOST_GOALS = 2  # with more, a completion that is best on each at once is hardly ever beaten

Goal = tuple[str, int]
"""A quantity, and the sign that makes less of it better."""


class Incumbents:
    """`costs` holds the non-dominated plans within the limits, for one or two goals."""

    def __init__(self, circuit: Circuit, goals: Sequence[Goal], costs: Floats) -> None:
        limits = (Limit(name, "max" if sign > 0 else "min", 0) for name, sign in goals)
        self._to_come = np.array([circuit.outlook(limit)[:, 0] for limit in limits]).T
        rising = costs[costs[:, 0].argsort()]
        self._firsts = rising[:, 0]
        self._lasts = np.append(np.inf, np.minimum.accumulate(rising[:, -1]))

    def beat(self, stage: int, so_far: Floats) -> Mask:
        """For (goals, labels): whether a known plan is better on every goal, beyond noise."""
        best = so_far + self._to_come[stage, :, None]
        return self._lasts[self._firsts.searchsorted(best[0])] < best[-1]
