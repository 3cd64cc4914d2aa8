"""Why no plan meets the limits."""

import numpy as np

from scos_framework.model.model import MISSING_ROUTES, Model
from scos_framework.noise import tidy
from scos_framework.result.records import Conflict, limit_record
from scos_framework.search.archive import limited
from scos_framework.search.population import Population


def explain(model: Model, nearest: Population, proved: bool) -> Conflict:
    """The best value for each limit, limits that cannot hold together, and the nearest plan."""
    if MISSING_ROUTES in model.measures and (routed := nearest.values[:, -1] == 0).any():
        nearest = nearest[routed]
    signed = limited(model, nearest)
    meets = signed <= np.array([limit.ceiling for limit in model.limits])
    conflicting = meets.sum(axis=0) == 0
    if not conflicting.any():  # each can be met alone, so let go of those that are not to blame
        conflicting[:] = True
        for number in range(len(conflicting)):
            conflicting[number] = False
            conflicting[number] = meets[:, conflicting].all(axis=1).any()
    row = int(nearest.violation.argmin())
    return {
        "proved": proved,
        "limits": [
            {
                **limit_record(limit),
                "best": tidy(limit.sign * best),
                "conflicts": bool(blamed),
            }
            for limit, best, blamed in zip(
                model.limits, signed.min(axis=0), conflicting, strict=True
            )
        ],
        "nearest": {
            "plan": model.named(nearest.plans[row]),
            "values": dict(zip(model.measures, map(tidy, nearest.values[row]), strict=True)),
        },
    }
