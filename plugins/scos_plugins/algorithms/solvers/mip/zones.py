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
        split, others = self.corners[holds], self.corners[~holds]
        pieces = []
        for axis, value in enumerate(point if len(split) else ()):
            piece = np.unique(np.where(np.arange(len(point)) == axis, value, split), axis=0)
            touching = others[np.abs(others[:, axis] - value) <= self.margins[axis]]
            within_another = (piece[:, None] <= piece).all(axis=2).sum(axis=1) > 1
            pieces.append(piece[~(within_another | self._within(piece, touching))])
        if pieces:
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
        return corners[np.unique(np.arange(count) * len(corners) // count)[: len(corners)]]

    def _within(self, corners: Floats, larger: Floats) -> Mask:
        return np.any(np.all(corners[:, None] <= larger + self.margins, axis=2), axis=1)
