"""From the limits as users write them to limits in the result's units."""

import re
from collections.abc import Mapping
from dataclasses import replace

from scos_framework.errors import Faults, InputError
from scos_framework.model.measure import Limit, Measure, Quantile, Sense
from scos_framework.noise import tidy
from scos_framework.problem.settings import Bounds, Settings
from scos_framework.tables.amounts import amount_in

_RELATIVE = re.compile(r"\s*(?:(\d+(?:\.\d+)?)\s*%\s*of\s+)?(?:the\s+)?baseline\s*", re.IGNORECASE)


def has_relative_limits(settings: Settings) -> bool:
    """Whether some limit is a share of the baseline, as in "80% of baseline"."""
    given = (side for bounds in settings.limits.values() for side in (bounds.min, bounds.max))
    return any(isinstance(side, str) and _RELATIVE.fullmatch(side) for side in given)


def limits_of(
    settings: Settings,
    measures: Mapping[str, Measure],
    *,
    has_chance: bool,
    baseline: Mapping[str, float],
) -> list[Limit]:
    """All the limits. A limit whose confidence matters is on a percentile, with a name of its own.

    `has_chance` says whether the workflow can run in more than one way, and `baseline` has the
    totals that a limit may be a share of.
    """
    limits = []
    faults = Faults()
    for name, bounds in settings.limits.items():
        with faults.gathering():
            amounts = _amounts(name, settings, measures[name].unit, baseline)
            limits += _limits_on(name, bounds, amounts, measures[name], has_chance)
    faults.raise_any()
    return limits


def limited_percentiles(limits: list[Limit], measures: Mapping[str, Measure]) -> dict[str, Measure]:
    """The quantities that the limits with a confidence are on."""
    return {
        limit.name: replace(measures[limit.of], quantile=Quantile(limit.side, limit.confidence))
        for limit in limits
        if limit.of and limit.confidence
    }


def _limits_on(
    name: str, bounds: Bounds, amounts: dict[Sense, float], measure: Measure, has_chance: bool
) -> list[Limit]:
    """A limit for each side on which the quantity is bounded."""
    confidence = bounds.confidence
    if confidence and (measure.score or measure.needs):
        raise InputError(f"limits.{name}.confidence: {name} has only an expected value")
    if not (confidence and is_uncertain(measure, has_chance)):
        return [Limit(name, side, amount, confidence) for side, amount in amounts.items()]
    label = f"{name} in {100 * confidence:g}% of cases"
    percentile_names = {"min": f"least {label}", "max": label}
    return [
        Limit(percentile_names[side], side, amount, confidence, of=name)
        for side, amount in amounts.items()
    ]


def _amounts(
    name: str, settings: Settings, unit: str, baseline: Mapping[str, float]
) -> dict[Sense, float]:
    """The bounds that are given, in the quantity's unit."""
    bounds = settings.limits[name]
    written: dict[Sense, float | str | None] = {"min": bounds.min, "max": bounds.max}
    amounts: dict[Sense, float] = {}
    for side, given in written.items():
        place = f"limits.{name}.{side}"
        if isinstance(given, float):
            amounts[side] = given
        elif given is not None and (relative := _RELATIVE.fullmatch(given)):
            if name not in baseline:
                raise InputError(
                    f"{place}: {given!r} needs the baseline's {name}. Give a baseline whose "
                    f"providers all have quotes, or that has a column {name!r} of its own"
                )
            amounts[side] = tidy(baseline[name] * float(relative[1] or 100) / 100)
        elif given is not None:
            amounts[side] = amount_in(given, unit, place, settings.data.hours_per_day)
    if len(amounts) == 2 and amounts["min"] > amounts["max"]:
        raise InputError(f"limits.{name}: min {bounds.min} is above max {bounds.max}")
    return amounts


def is_uncertain(measure: Measure, has_chance: bool) -> bool:
    """Whether one plan's value can differ between outcomes, so that a confidence matters."""
    follows_workflow = has_chance and measure.aggregate not in ("min", "max")
    if not (follows_workflow or measure.spreads or measure.leg_spreads):
        return False
    return bool(measure.values.any()) or measure.legs is not None  # else it has no figures to vary
