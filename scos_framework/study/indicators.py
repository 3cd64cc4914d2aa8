"""The quality of a front, on one scale and reference for all the runs of a problem."""

from collections.abc import Sequence

import moocore
import numpy as np

from scos_framework.arrays import Floats
from scos_framework.noise import levels, roundoff
from scos_framework.pareto.dominance import pareto_filter

REFERENCE_POINT = 1.1
MOST_EXACT_OBJECTIVES, MOST_OBJECTIVES = 5, 31  # the second is moocore's limit
ROUNDOFF = roundoff(256)  # a run's file has no plans, so this stands in for their own noise
ESTIMATE_SAMPLES = 20_000
DECIMALS = 9  # so that equal fronts tie in the rank tests

HIGHER_IS_BETTER = {"hypervolume": True, "igd_plus": False, "epsilon": False, "share": True}


def hypervolume(costs: Floats, reference: Floats | float) -> float:
    """Exact up to five objectives, and a deterministic estimate beyond."""
    inside = costs[(costs < reference).all(axis=1)]
    if not len(inside):
        return 0.0
    if costs.shape[1] > MOST_EXACT_OBJECTIVES:
        return float(moocore.hv_approx(inside, ref=reference, nsamples=ESTIMATE_SAMPLES))
    return float(moocore.hypervolume(inside, ref=reference))


def _levels(costs: Floats) -> Floats:
    return levels(costs, ROUNDOFF * np.abs(costs))


class ReferenceFront:
    """The reference front is scaled from 0 at its ideal point to 1 at its nadir."""

    def __init__(self, fronts: Sequence[Floats], proved: Floats | None = None) -> None:
        union = np.concatenate([*fronts, *([] if proved is None else [proved])])
        self.front = union if proved is None else proved
        if len(self.front):
            self.front = self.front[pareto_filter(np.ascontiguousarray(self.front.T))]
            self.front = self.front[moocore.is_nondominated(_levels(self.front))]
            self.ideal, noise = self.front.min(axis=0), ROUNDOFF * np.abs(union).max(axis=0)
            # Where the reference has one value, the runs' own spread serves.
            spreads = [np.ptp(self.front, axis=0), np.ptp(union, axis=0)]
            self.spread = np.select([spread > noise for spread in spreads], spreads, 1.0)
            self.volume = hypervolume(self._scaled(self.front), REFERENCE_POINT)

    def _scaled(self, costs: Floats) -> Floats:
        return (costs - self.ideal) / self.spread

    def quality(self, costs: Floats) -> float:
        """Hypervolume, as a share of the reference front's."""
        if not (len(costs) and len(self.front)):
            return 0.0
        return round(hypervolume(self._scaled(costs), REFERENCE_POINT) / self.volume, DECIMALS)

    def measure(self, costs: Floats) -> dict[str, float]:
        if not len(costs):
            return {"hypervolume": 0.0, "igd_plus": np.inf, "epsilon": np.inf, "share": 0.0}
        own, reference = self._scaled(costs), self._scaled(self.front)
        if own.shape[1] == 1:
            distances = [float(own.min())] * 2
        else:
            distances = [
                f(own, ref=reference) for f in (moocore.igd_plus, moocore.epsilon_additive)
            ]
        points = list(map(bytes, _levels(np.concatenate([self.front, costs]))))
        found = set(points[: len(self.front)]) & set(points[len(self.front) :])
        return {
            "hypervolume": self.quality(costs),
            "igd_plus": round(float(distances[0]), DECIMALS) + 0.0,
            "epsilon": round(float(distances[1]), DECIMALS) + 0.0,
            "share": len(found) / len(self.front),
        }
