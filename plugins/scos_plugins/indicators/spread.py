"""Deb's spread Δ, as Zhou et al. (2006) generalised it to any number of objectives."""

import numpy as np

from scos_framework.plugin import Floats, Indicator
from scos_plugins.indicators.rounding import rounded


class GeneralisedSpread(Indicator):
    """How unevenly the front's points lie, and how far short they fall of the reference's ends.

    It is 0 for points that are evenly spaced and reach all the ends.
    """

    title = "Spread"

    def value(self, front: Floats, reference: Floats) -> float:
        ends = reference[reference.argmax(axis=0)]
        shortfall = sum(np.linalg.norm(front - end, axis=1).min() for end in ends)
        gaps = nearest_distances(front) if len(front) > 1 else np.zeros(1)
        unevenness = np.abs(gaps - gaps.mean()).sum()
        whole = shortfall + gaps.sum()
        return rounded((shortfall + unevenness) / whole) if whole else 0.0


def nearest_distances(points: Floats) -> Floats:
    """From each point to its nearest neighbour, in the order of the first axis.

    Points ever further apart in that order are compared, until that axis alone rules them out.
    """
    points = points[points[:, 0].argsort()]
    nearest = np.full(len(points), np.inf)
    for apart in range(1, len(points)):
        along_axis = points[apart:, 0] - points[:-apart, 0]
        lower = np.flatnonzero(along_axis < np.maximum(nearest[apart:], nearest[:-apart]))
        if not len(lower):
            break
        distances = np.linalg.norm(points[lower + apart] - points[lower], axis=1)
        for rows in (lower, lower + apart):
            nearest[rows] = np.minimum(nearest[rows], distances)
    return nearest
