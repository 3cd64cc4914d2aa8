"""Whether any plan at all, found or not, could be better than the recommended one."""

from collections.abc import Sequence

import numpy as np

from scos_framework.arrays import Floats
from scos_framework.decision.alternatives import Alternatives
from scos_framework.decision.scoring import Decider
from scos_framework.noise import roundoff
from scos_framework.result.records import BoundRecord, Recommendation

SAME_DIRECTION = 1e-9  # weights that agree this closely differ only by the rounding of values
REPORTED, MOST_ROUNDING = 5.1e-13, 5e-3  # how far `tidy` moves a value: as a share, and at most
UNKNOWN = Recommendation(proved=False, gap=None)


def recommendation(
    decider: Decider, ranked: Alternatives, bounds: Sequence[BoundRecord], front_is_proved: bool
) -> Recommendation:
    """`ranked` has the recommended plan first."""
    if front_is_proved:
        return {"proved": True, "gap": 0.0}
    if (factors := decider.factors(ranked)) is None:
        return UNKNOWN.copy()
    costs = ranked.values[0] * ranked.signs
    directions = [np.array([x["weights"].get(n, 0) for n in ranked.objectives]) for x in bounds]
    slacks = [_slack(own, costs, x["least"]) for own, x in zip(directions, bounds, strict=True)]
    to_ideal = _to_ideal(directions, slacks, len(costs))
    is_relative = len(costs) == 1 or decider.prices(ranked) is not None
    if not is_relative:
        # An objective that is constant on the front has no scale to put a better plan on.
        unscaled = (ranked.spreads == 0) & (decider.weigh(ranked).weights > 0)
        if to_ideal[unscaled].any():
            return UNKNOWN.copy()
    gaps = [_gap(factors, *each, to_ideal) for each in zip(directions, slacks, strict=True)]
    gap = min(gaps, default=np.inf)
    if is_relative and gap:
        total = abs(float(factors @ costs))
        gap = gap / total if total else np.inf
    return {"proved": not gap, "gap": float(f"{gap:.6g}")} if gap < np.inf else UNKNOWN.copy()


def rounding_of(costs: Floats) -> Floats:
    """How far each of a result's values may be out, once it is rounded and in a weighted sum."""
    sizes = np.abs(costs)
    return np.minimum(REPORTED * sizes, MOST_ROUNDING) + roundoff(costs.shape[-1]) * sizes


def _slack(direction: Floats, costs: Floats, least: float) -> float:
    """How far the plan lies above a bound."""
    slack = float(direction @ costs - least)
    return slack if slack > direction @ rounding_of(costs) else 0.0


def _to_ideal(directions: list[Floats], slacks: list[float], objectives: int) -> Floats:
    """The most that each objective alone could improve."""
    room = np.full(objectives, np.inf)
    for direction, slack in zip(directions, slacks, strict=True):
        if np.count_nonzero(direction) == 1:
            axis = direction.argmax()
            room[axis] = min(room[axis], slack / direction[axis])
    return room


def _gap(factors: Floats, direction: Floats, slack: float, to_ideal: Floats) -> float:
    """Make up the factors from as much of one bound as fits, and the rest from the ideal point."""
    used = direction > 0
    share = float((factors[used] / direction[used]).min()) if used.any() else 0.0
    rest = factors - share * direction
    left = rest > SAME_DIRECTION * factors
    return share * slack + float(rest[left] @ to_ideal[left])
