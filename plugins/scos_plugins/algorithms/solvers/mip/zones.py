"""The part of objective space where non-dominated points may still lie.

It is a union of zones, each of which is all that is strictly below one corner: the local upper
bounds of Klamroth, Lacour and Vanderpooten (2015).
"""

import numpy as np

from scos_framework.plugin import Floats, Mask


class Zones:
    """Values within `margins` of each other are equal. The first axis is the one minimised."""

    def __init__(self, margins: Floats) -> None:
        self.margins = margins
        self.corners = np.full((1, len(margins)), np.inf)  # (zones, axes)
        self.is_open = np.ones(1, bool)
        self._cleared = np.zeros((0, len(margins)))  # corners below which there is nothing

    def add(self, point: Floats) -> None:
        """Take out all that a point dominates, by splitting each zone that holds it."""
        holds = (point < self.corners - self.margins).all(axis=1)
        if not holds.any():
            return
        split, others = self.corners[holds], self.corners[~holds]
        pieces = []
        for axis, value in enumerate(point):
            # Lower each split corner to the point on this axis, and drop what other zones cover.
            is_this_axis = np.arange(len(point)) == axis
            piece = np.unique(np.where(is_this_axis, value, split), axis=0)
            touching = others[np.abs(others[:, axis] - value) <= self.margins[axis]]
            holders = (piece[:, None] <= piece).all(axis=2).sum(axis=1)  # each holds itself
            is_covered = (holders > 1) | self._within(piece, touching)
            pieces.append(piece[~is_covered])
        new = np.concatenate(pieces)
        self.corners = np.concatenate([others, new])
        self.is_open = np.append(self.is_open[~holds], ~self._within(new, self._cleared))

    def clear(self, corner: Floats) -> None:
        """Note that nothing lies below a corner."""
        self._cleared = np.vstack([self._cleared, corner])
        self.is_open &= ~self._within(self.corners, corner[None])

    def some_open(self, count: int) -> Floats:
        """The corners of up to `count` open zones that lie far apart, so that few share answers."""
        corners = self.corners[self.is_open]
        corners = corners[np.lexsort(corners.T)]
        evenly_spaced = np.unique(np.arange(count) * len(corners) // count)
        return corners[evenly_spaced[: len(corners)]]  # the slice is for when none is open

    def _within(self, corners: Floats, larger: Floats) -> Mask:
        return np.any(np.all(corners[:, None] <= larger + self.margins, axis=2), axis=1)
