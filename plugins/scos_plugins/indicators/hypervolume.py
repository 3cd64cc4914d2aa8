"""The volume that a front dominates (Zitzler and Thiele, 1999), by moocore."""

from functools import lru_cache

import moocore
import numpy as np

from scos_framework.plugin import Floats, Indicator
from scos_plugins.indicators.rounding import rounded

REFERENCE_POINT = 1.1
MOST_EXACT_OBJECTIVES = 5
ESTIMATE_SAMPLES = 20_000


class Hypervolume(Indicator):
    """The volume that the front dominates up to 1.1 on every axis, as a share of the reference's.

    Past five objectives it is an estimate, which is the same every time.
    """

    title, higher_is_better, worst = "Hypervolume", True, 0.0

    def value(self, front: Floats, reference: Floats) -> float:
        whole = _volume_of_reference(reference.tobytes(), reference.shape[1])
        return rounded(_volume(front) / whole)


def _volume(costs: Floats) -> float:
    inside = costs[(costs < REFERENCE_POINT).all(axis=1)]
    if not len(inside):
        return 0.0
    if costs.shape[1] > MOST_EXACT_OBJECTIVES:
        return float(moocore.hv_approx(inside, ref=REFERENCE_POINT, nsamples=ESTIMATE_SAMPLES))
    return float(moocore.hypervolume(inside, ref=REFERENCE_POINT))


@lru_cache(maxsize=1)
def _volume_of_reference(content: bytes, objectives: int) -> float:
    """All the runs of a problem share it, and it can take seconds."""
    return _volume(np.frombuffer(content).reshape(-1, objectives))
