"""Tells when a search has stopped improving."""

import numpy as np

from scos_framework.plugin import Floats, Search
from scos_plugins.algorithms.scales import spread_of

FIRST_LOOK = 16  # rounds
LEAST_GAIN = 2e-4  # of the hypervolume, while the work doubles
DIRECTIONS = 200
STALLED = "Stopped early, since the front no longer improved."


class StallDetector:
    """Looks at the front each time the number of rounds has doubled."""

    def __init__(self, search: Search) -> None:
        self._search, self._rounds, self._next_look = search, 0, FIRST_LOOK
        self._earlier: Floats | None = None

    def has_stalled(self) -> bool:
        """Count a round, and say whether the later half of all rounds gained next to nothing."""
        self._rounds += 1
        front = self._search.archive.best() if self._rounds == self._next_look else None
        if front is None:
            return False
        self._next_look *= 2
        if not self._search.archive.feasible:
            return False
        earlier, self._earlier = self._earlier, front.costs
        if earlier is None:
            return False
        both = np.concatenate([earlier, front.costs])
        worst, spread = both.max(axis=0), spread_of(both, self._search.model.bits)
        then, now = (_volume((worst - costs) / spread + 0.1) for costs in (earlier, front.costs))
        if now > then * (1 + LEAST_GAIN):
            return False
        self._search.notes.say("stalled", STALLED)
        return True


def _volume(gains: Floats) -> float:
    """In proportion to the hypervolume, by how far the front reaches in fixed directions."""
    objectives = gains.shape[1]
    directions = np.abs(np.random.default_rng(0).normal(size=(DIRECTIONS, objectives)))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    axes = np.ascontiguousarray(gains.T)
    reaches = [(axes / direction[:, None]).min(axis=0).max() for direction in directions]
    return float(np.mean(np.power(reaches, objectives)))
