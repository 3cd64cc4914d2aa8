"""Tells when a search has stopped improving."""

import numpy as np

from scos_framework.plugin import Floats, Search
from scos_plugins.algorithms.scales import spread_of

FIRST_LOOK = 16  # rounds
LEAST_GAIN = 2e-4  # of the hypervolume, while the work doubles
DIRECTIONS = 200  # along which the hypervolume is estimated
REFERENCE_MARGIN = 0.1  # of each spread beyond the worst cost, so that the front's ends count
STALLED = "Stopped early, since the front no longer improved."


class StallDetector:
    """Looks at the front each time the number of rounds has doubled."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self._rounds = 0
        self._next_look = FIRST_LOOK
        self._earlier_costs: Floats | None = None

    def has_stalled(self) -> bool:
        """Count a round, and say whether the later half of all rounds gained next to nothing."""
        self._rounds += 1
        if self._rounds != self._next_look:
            return False
        front = self._search.archive.best()
        if front is None:
            return False
        self._next_look *= 2
        if not self._search.archive.feasible:
            return False
        earlier_costs = self._earlier_costs
        self._earlier_costs = front.costs
        if earlier_costs is None or _has_gained(
            earlier_costs, front.costs, self._search.model.bits
        ):
            return False
        self._search.notes.say("stalled", STALLED)
        return True


def _has_gained(earlier: Floats, later: Floats, bits: int) -> bool:
    """Compare two fronts' hypervolumes on one scale. Both are (plans, objectives)."""
    both = np.concatenate([earlier, later])
    worst = both.max(axis=0)
    spread = spread_of(both, bits)
    earlier_volume = _volume((worst - earlier) / spread + REFERENCE_MARGIN)
    later_volume = _volume((worst - later) / spread + REFERENCE_MARGIN)
    return later_volume > earlier_volume * (1 + LEAST_GAIN)


def _volume(gains: Floats) -> float:
    """An estimate that is in proportion to the hypervolume.

    `gains` is (plans, objectives), and says by how much each plan beats the reference point. In
    polar coordinates, a volume goes with the mean over all directions of how far it reaches, to
    the power of the dimension. The directions are fixed, so that two estimates err alike.
    """
    objectives = gains.shape[1]
    directions = np.abs(np.random.default_rng(0).normal(size=(DIRECTIONS, objectives)))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    axes = np.ascontiguousarray(gains.T)
    reaches = []
    for direction in directions:
        reach_by_plan = (axes / direction[:, None]).min(axis=0)  # where the ray leaves its box
        reaches.append(reach_by_plan.max())
    return float(np.mean(np.power(reaches, objectives)))
