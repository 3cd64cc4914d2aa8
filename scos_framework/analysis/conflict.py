"""Why no plan meets the limits."""

import numpy as np

from scos_framework.model.model import Model
from scos_framework.noise import tidy
from scos_framework.result.records import Conflict, limit_record
from scos_framework.search.archive import limited
from scos_framework.search.conflicts import routed, smallest_conflict
from scos_framework.search.population import Population


def explain(model: Model, nearest: Population, proved: bool) -> Conflict:
    """The best value for each limit, limits that cannot hold together, and the nearest plan."""
    nearest = routed(model, nearest)
    signed = limited(model, nearest)
    conflicting = np.isin(np.arange(len(model.limits)), smallest_conflict(model, nearest))
    row = int(nearest.violation.argmin())
    values = dict(zip(model.measures, map(tidy, nearest.values[row]), strict=True))
    judged = list(zip(model.limits, signed.min(axis=0), conflicting.tolist(), strict=True))
    return {
        "proved": proved,
        "limits": [
            {
                **limit_record(limit),
                "best": tidy(limit.sign * best),
                "conflicts": blamed,
                "unit": model.measures[limit.name].unit,
            }
            for limit, best, blamed in judged
            if limit.name not in model.rules
        ],
        "rules": [
            {"name": limit.name, "conflicts": blamed}
            for limit, _, blamed in judged
            if limit.name in model.rules
        ],
        "nearest": {
            "plan": model.named(nearest.plans[row]),
            "values": {name: value for name, value in values.items() if name not in model.rules},
        },
    }
