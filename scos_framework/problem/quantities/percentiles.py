"""Objectives that are a percentile of another quantity, such as the time that 90% of cases keep."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from scos_framework.errors import InputError
from scos_framework.model.measure import Measure, Quantile
from scos_framework.problem.quantities.limits import is_uncertain
from scos_framework.problem.settings import Settings
from scos_framework.workflow.formula import quantity


def with_percentiles(
    measures: Mapping[str, Measure], settings: Settings, has_chance: bool, warnings: list[str]
) -> dict[str, Measure]:
    """The quantities with the percentiles among them. The objectives stay first, and in order."""
    percentiles, optimised = settings.percentiles, settings.optimise or []
    known = dict(measures)
    for name, wanted in percentiles.items():
        if name not in optimised:
            warnings.append(f"objectives.{name} is not used: add it to `optimise`.")
            continue
        measure = measures[wanted.of]
        if measure.score or measure.needs:
            raise InputError(f"objectives.{name}.of: {wanted.of} has only an expected value")
        if is_uncertain(measure, has_chance):
            known[name] = replace(measure, quantile=Quantile("max", wanted.percentile / 100))
            continue
        warnings.append(f"objectives.{name} is the same as {wanted.of}, which is certain.")
        nothing, same = np.zeros(len(measure.values)), quantity(wanted.of)
        known[name] = Measure(nothing, sense=measure.sense, unit=measure.unit, formula=same)
    return {name: known[name] for name in (*optimised, *known)}
