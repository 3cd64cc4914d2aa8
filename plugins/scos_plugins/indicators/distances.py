"""How near a front is to the reference. The distances are moocore's."""

import moocore
import numpy as np

from scos_framework.plugin import Floats, Indicator
from scos_plugins.indicators.rounding import rounded


class Igd(Indicator):
    """The mean distance from each point of the reference to the nearest of the front."""

    title = "IGD"

    def value(self, front: Floats, reference: Floats) -> float:
        return rounded(moocore.igd(_in_a_plane(front), ref=_in_a_plane(reference)))


class IgdPlus(Indicator):
    """IGD that counts only where the front is the worse (Ishibuchi et al., 2015)."""

    title = "IGD+"

    def value(self, front: Floats, reference: Floats) -> float:
        return rounded(moocore.igd_plus(_in_a_plane(front), ref=_in_a_plane(reference)))


class Gd(Indicator):
    """The mean distance from each point of the front to the nearest of the reference."""

    title = "GD"

    def value(self, front: Floats, reference: Floats) -> float:
        return rounded(moocore.igd(_in_a_plane(reference), ref=_in_a_plane(front)))


class AdditiveEpsilon(Indicator):
    """By how much the front must improve on every objective to cover the reference."""

    title = "Epsilon"

    def value(self, front: Floats, reference: Floats) -> float:
        if front.shape[1] == 1:
            return rounded(front.min() - reference.min())
        return rounded(moocore.epsilon_additive(front, ref=reference))


class ShareFound(Indicator):
    """The share of the reference's points that the front has."""

    title, higher_is_better, worst = "Share found", True, 0.0

    def value(self, front: Floats, reference: Floats) -> float:
        found = set(map(bytes, front)) & set(map(bytes, reference))
        return len(found) / len(reference)


def _in_a_plane(points: Floats) -> Floats:
    """moocore needs two objectives. A second that is always 0 changes no distance."""
    return np.pad(points, [(0, 0), (0, 1)]) if points.shape[1] == 1 else points
