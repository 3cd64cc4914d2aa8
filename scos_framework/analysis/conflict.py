"""Why no plan meets the limits."""

from collections.abc import Iterator

import numpy as np

from scos_framework.arrays import Floats, Ints
from scos_framework.model.model import Model
from scos_framework.noise import tidy
from scos_framework.result.records import Breach, Conflict, Nearest, limit_record
from scos_framework.search.archive import limited
from scos_framework.search.conflicts import routed, smallest_conflict
from scos_framework.search.population import Population

EXCESS_DIGITS = 6  # a limit's allowance would show in further ones


def explain(model: Model, nearest: Population, proved: bool) -> Conflict:
    """The best value for each limit, limits that cannot hold together, and the nearest plan."""
    rules = set(model.rules)
    nearest = routed(model, nearest)
    signed = limited(model, nearest)
    conflicting = np.isin(np.arange(len(model.limits)), smallest_conflict(model, nearest))
    row = int(nearest.violation.argmin())
    values = dict(zip(model.measures, map(tidy, nearest.values[row]), strict=True))
    judged = list(zip(model.limits, signed.min(axis=0), conflicting.tolist(), strict=True))
    plan = nearest.plans[row]
    record = Nearest(
        plan=model.named(plan),
        values={name: value for name, value in values.items() if name not in rules},
        breaks=list(_breaches(model, plan, nearest.values[row])),
    )
    if model.shop:
        starts = model.shop.times(plan[None]).starts[0].tolist()
        record["starts"] = dict(zip(model.tasks, starts, strict=True))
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
            if limit.name not in rules
        ],
        "rules": [
            {"name": limit.name, "conflicts": blamed}
            for limit, _, blamed in judged
            if limit.name in rules
        ],
        "nearest": record,
    }


def _breaches(model: Model, plan: Ints, values: Floats) -> Iterator[Breach]:
    """Each limit that the plan breaks, and each condition of a rule."""
    value_of = dict(zip(model.measures, values.tolist(), strict=True))
    for limit in model.limits:
        measure, value = model.measures[limit.name], value_of[limit.name]
        if limit.sign * value <= limit.ceiling:
            continue
        if measure.conditions is None:
            excess = tidy(abs(value - limit.bound), EXCESS_DIGITS)
            yield Breach(name=str(limit), subject="", excess=excess, unit=measure.unit)
        for formula, ceiling, subject, unit, _ in measure.conditions or ():
            own = float(np.sum(model.node_values(limit.name, formula, plan[None])[formula]))
            if own > ceiling:
                excess = tidy(own - ceiling, EXCESS_DIGITS)
                yield Breach(name=limit.name, subject=subject, excess=excess, unit=unit)
