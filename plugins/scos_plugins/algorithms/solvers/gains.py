"""Measures what a turn has added to the archive, and remembers who found which plan."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import NDArray

from scos_framework.plugin import Floats, Population, Search
from scos_plugins.algorithms.scales import spread_of
from scos_plugins.algorithms.solvers.member import Aim

CELLS = 2**14  # of the grid on which a hypervolume is estimated
MOST_AXES = 6  # further objectives are averaged into these
REFERENCE = 1.1  # with each objective scaled from 0 at its best to 1 at its worst
QUICKLY_FILTERED = 2000  # plans
MOST_KEYS = 4_000_000  # beyond which those of plans that are off the front are forgotten
SIEVE = 2**20  # slots


class GainMeter:
    """A gain is a share: of the least violation, of the aim's sum, or of the hypervolume.

    It watches the search within a `with` block, and is quick enough to read after every turn.
    """

    def __init__(self, search: Search) -> None:
        self._search = search
        self._before: list[Floats] = []
        self._least_violation = np.inf
        self.found: list[Population] = []  # since `start`
        self._finds: list[tuple[object, NDArray[np.uint64]]] = []  # who found which keys, in order

    def __enter__(self) -> Self:
        self._search.watchers.append(self.found.append)
        return self

    def __exit__(self, *_: object) -> None:
        self._search.watchers.remove(self.found.append)

    def start(self) -> None:
        """Note how the archive stands before a turn."""
        self._least_violation = self._least_violation_found()
        self.found.clear()
        self._before = self._search.archive.glimpse()

    def _least_violation_found(self) -> float:
        own = (float(batch.violation.min(initial=np.inf)) for batch in self.found)
        return min([self._least_violation, *own])

    def credit(self, finder: object) -> None:
        """Note who has found the plans since `start`."""
        self._finds += [(finder, batch.keys[batch.violation == 0]) for batch in self.found]
        if sum(len(keys) for _, keys in self._finds) > MOST_KEYS:
            self.first_finders(self._search.archive.best())

    def first_finders(self, plans: Population | None) -> dict[object, int]:
        """How many of these plans each finder was the first to find. All others are forgotten."""
        unclaimed = set(plans.keys.tolist() if plans else ())
        is_wanted = np.zeros(SIEVE, bool)  # looking up a slot is far quicker than sorting
        is_wanted[np.fromiter(unclaimed, np.uint64) % SIEVE] = True
        keys_by_finder: dict[object, list[int]] = {}
        for finder, keys in self._finds:
            own = unclaimed.intersection(keys[is_wanted[keys % SIEVE]].tolist())
            unclaimed -= own
            keys_by_finder.setdefault(finder, []).extend(own)
        self._finds = [(x, np.array(keys, np.uint64)) for x, keys in keys_by_finder.items()]
        return {finder: len(keys) for finder, keys in self._finds}

    def read(self, aim: Aim) -> float:
        """The gain since `start`."""
        if not any(self.found):
            return 0.0
        if not self._before:
            return 1 - self._least_violation_found() / (self._least_violation or 1)
        before = np.concatenate(self._before)
        new = np.concatenate([batch.costs[batch.violation == 0] for batch in self.found])
        if aim is None:
            old_volume, new_volume = _volumes([before, new], *self._box())
            return (new_volume - old_volume) / (new_volume or 1)
        old_sum = (before @ aim).min()
        new_sum = (new @ aim).min(initial=old_sum)
        return (old_sum - new_sum) / (max(abs(old_sum), abs(new_sum)) or 1)

    def _box(self) -> tuple[Floats, Floats]:
        """The front's best costs and its spreads. A large archive is not filtered for this."""
        archive = self._search.archive
        if archive.size <= QUICKLY_FILTERED:
            archive.best()
        filtered, *later = archive.glimpse()
        ends = [costs[costs.argmin(axis=0)] for costs in later]
        front = np.concatenate([filtered, *ends])
        return front.min(axis=0), spread_of(front, self._search.model.bits)


def _volumes(additions: Sequence[Floats], ideal: Floats, spreads: Floats) -> list[float]:
    """The hypervolume after each addition of points, up to a common factor.

    All axes but the last are cut into cells. Over each cell, the volume reaches from the reference
    point down to the lowest point that is no greater on the other axes. O(points + cells).
    """
    axis_count = min(len(ideal), MOST_AXES)
    groups = np.eye(axis_count)[np.arange(len(ideal)) % axis_count]
    to_axes = groups / groups.sum(axis=0) / spreads[:, None] / REFERENCE
    side = int(CELLS ** (1 / max(1, axis_count - 1)))
    shape = (side + 1,) * (axis_count - 1)  # the last cell of each axis is for what lies beyond
    heights = np.ones(shape or 1)
    volumes = []
    for costs in additions:
        *others, last = to_axes.T @ (costs - ideal).T
        cells = np.zeros(len(costs), np.intp)
        for axis in others:
            cells = cells * (side + 1) + np.minimum(axis * side + 0.5, side).astype(np.intp)
        np.minimum.at(heights.reshape(-1), cells, last)
        for dimension in range(len(shape)):
            np.minimum.accumulate(heights, axis=dimension, out=heights)
        volumes.append(float((1 - heights[(slice(side),) * len(shape)]).sum()))
    return volumes
