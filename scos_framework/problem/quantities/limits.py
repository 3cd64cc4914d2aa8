"""From the limits as users write them to limits in the result's units."""

from collections.abc import Mapping

from scos_framework.errors import Faults, InputError
from scos_framework.model.measure import Limit, Measure, Sense
from scos_framework.problem.settings import Bounds, Settings
from scos_framework.tables.amounts import amount_in


def limits_of(settings: Settings, measures: Mapping[str, Measure], has_chance: bool) -> list[Limit]:
    """A limit whose confidence matters is on a percentile, which has a name of its own."""
    limits, faults = [], Faults()
    for name, bounds in settings.limits.items():
        with faults.gathering():
            limits += _limits(name, bounds, measures[name], has_chance)
    faults.raise_any()
    return limits


def _limits(name: str, bounds: Bounds, measure: Measure, has_chance: bool) -> list[Limit]:
    written: dict[Sense, float | str | None] = {"min": bounds.min, "max": bounds.max}
    amounts = {
        side: _amount(given, measure, f"limits.{name}.{side}")
        for side, given in written.items()
        if given is not None
    }
    if len(amounts) == 2 and amounts["min"] > amounts["max"]:
        raise InputError(f"limits.{name}: min {bounds.min} is above max {bounds.max}")
    is_swayed = has_chance and measure.aggregate not in ("min", "max")
    varies = is_swayed or measure.spreads or measure.leg_spreads
    if bounds.confidence and (measure.score or measure.needs):
        raise InputError(f"limits.{name}.confidence: {name} has only an expected value")
    if not (bounds.confidence and varies and measure.values.any() | (measure.legs is not None)):
        return [Limit(name, side, amount, bounds.confidence) for side, amount in amounts.items()]
    label = f"{name} in {100 * bounds.confidence:g}% of cases"
    return [
        Limit(f"least {label}" if side == "min" else label, side, amount, bounds.confidence, name)
        for side, amount in amounts.items()
    ]


def _amount(given: float | str, measure: Measure, place: str) -> float:
    return given if isinstance(given, float) else amount_in(given, measure.unit, place)
