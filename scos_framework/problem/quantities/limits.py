"""From the limits as users write them to limits in the result's units."""

from collections.abc import Mapping

from scos_framework.errors import Faults, InputError
from scos_framework.model.measure import Limit, Measure, Sense
from scos_framework.problem.settings import Bounds, Settings
from scos_framework.tables.amounts import amount_in


def limits_of(settings: Settings, measures: Mapping[str, Measure], has_chance: bool) -> list[Limit]:
    """All the limits. `has_chance` says whether the workflow can run in more than one way.

    A limit whose confidence matters is on a percentile, which has a name of its own.
    """
    limits = []
    faults = Faults()
    for name, bounds in settings.limits.items():
        with faults.gathering():
            limits += _limits_on(name, bounds, measures[name], has_chance)
    faults.raise_any()
    return limits


def _limits_on(name: str, bounds: Bounds, measure: Measure, has_chance: bool) -> list[Limit]:
    """A limit for each side on which the quantity is bounded."""
    amounts = _amounts(name, bounds, measure)
    confidence = bounds.confidence
    if confidence and (measure.score or measure.needs):
        raise InputError(f"limits.{name}.confidence: {name} has only an expected value")
    if not (confidence and _is_uncertain(measure, has_chance)):
        return [Limit(name, side, amount, confidence) for side, amount in amounts.items()]
    label = f"{name} in {100 * confidence:g}% of cases"
    percentile_names = {"min": f"least {label}", "max": label}
    return [
        Limit(percentile_names[side], side, amount, confidence, of=name)
        for side, amount in amounts.items()
    ]


def _amounts(name: str, bounds: Bounds, measure: Measure) -> dict[Sense, float]:
    """The bounds that are given, in the quantity's unit."""
    written: dict[Sense, float | str | None] = {"min": bounds.min, "max": bounds.max}
    amounts: dict[Sense, float] = {}
    for side, given in written.items():
        if isinstance(given, float):
            amounts[side] = given
        elif given is not None:
            amounts[side] = amount_in(given, measure.unit, f"limits.{name}.{side}")
    if len(amounts) == 2 and amounts["min"] > amounts["max"]:
        raise InputError(f"limits.{name}: min {bounds.min} is above max {bounds.max}")
    return amounts


def _is_uncertain(measure: Measure, has_chance: bool) -> bool:
    """Whether one plan's value can differ between outcomes, so that a confidence matters."""
    follows_workflow = has_chance and measure.aggregate not in ("min", "max")
    if not (follows_workflow or measure.spreads or measure.leg_spreads):
        return False
    return bool(measure.values.any()) or measure.legs is not None  # else it has no figures to vary
