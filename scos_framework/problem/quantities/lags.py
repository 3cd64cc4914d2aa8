"""Puts the lags of a project's links into the unit of its durations."""

from collections.abc import Mapping

from scos_framework.errors import InputError, listed
from scos_framework.model.measure import Measure
from scos_framework.problem.quantities.measures import measure_one
from scos_framework.problem.settings import Settings
from scos_framework.registry.options import Config
from scos_framework.tables.data import Data
from scos_framework.tables.units import (
    DAY,
    convention_for,
    is_open_days,
    is_time,
    is_working_days,
    ratio,
)
from scos_framework.workflow.links import Link, all_links, with_links
from scos_framework.workflow.workflow import Workflow

# Planning tools' short forms, which elsewhere mean watts and metres.
SHORT_UNITS = {"w": "weeks", "m": "min", "ed": "calendar days"}


def with_converted_lags(
    data: Data, settings: Settings, workflow: Workflow, measures: Mapping[str, Measure]
) -> Workflow:
    """A lag with no unit is in that of the durations as they are quoted."""
    lagged = [link for block in workflow.structures for link, _ in all_links(block) if link.lag]
    names = [name for name, x in measures.items() if x.aggregate == "duration" and x.has_figures]
    if not (lagged and names):
        return workflow
    units = list(dict.fromkeys(measures[name].unit for name in names))
    if len(units) > 1:
        raise InputError(f"workflow: lags count in {listed(names)}, so give those one unit")
    quoted = _quoted_unit(data, settings, names[0]) or units[0]
    target = units[0] or _only_unit(data, lagged, names[0])

    def converted(link: Link, options: Config) -> Link:
        if not link.lag:
            return link
        unit = _unit_of(link) or quoted or target
        if link.unit and not is_time(unit):
            raise InputError(
                f"workflow: the lag of {link.lag:g} {link.unit} after {link.task!r} is no time; "
                "give it in hours, days or weeks"
            )
        if is_open_days(unit) and is_working_days(quoted):
            unit = quoted
        try:
            times, over = _ratio(data, unit, target, options.get("working_time"))
        except ValueError as error:
            raise InputError(f"workflow: the lag after {link.task!r}: {error}") from None
        return link._replace(lag=link.lag * times / over, unit=target)

    return Workflow(with_links(workflow.root, converted), data.plugins)


def _unit_of(link: Link) -> str:
    return SHORT_UNITS.get(link.unit.casefold(), link.unit)


def _quoted_unit(data: Data, settings: Settings, name: str) -> str:
    """The unit that the quantity would have, if the problem did not ask for another."""
    options = {key: own for key, own in settings.objectives.get(name, {}).items() if key != "unit"}
    return measure_one(data, settings.model_copy(update={"objectives": {name: options}}), name).unit


def _only_unit(data: Data, lagged: list[Link], name: str) -> str:
    """For durations with no unit: the one unit that the lags have, if they have any."""
    units = [_unit_of(link) for link in lagged if link.unit]
    if not units or not all(map(is_time, units)):
        return ""
    advice = f'Put the unit in its header, or set objectives.{name}.unit = "{units[0]}"'
    if any(ratio(unit, units[0]) != (1, 1) for unit in units):
        raise InputError(f"workflow: the lags have several units, and {name} has none. {advice}")
    data.warnings.append(f"{name} has no unit, and is taken to be in {units[0]} like the lags.")
    return units[0]


def _ratio(data: Data, source: str, target: str, working_time: object) -> tuple[float, float]:
    """What to multiply and divide a lag by."""
    if isinstance(working_time, Mapping) and working_time and is_time(source) and is_time(target):
        return _working_hours(source, working_time), _working_hours(target, working_time)
    times, over = ratio(source, target, data.candidates.hours_per_day)
    if times != over and not data.candidates.hours_per_day:
        rule = convention_for(source) or convention_for(target)
        data.warnings.append(
            f"Lags in {source} are converted to {target}. "
            + (rule or "A day is taken as 24 hours, and a week as 7 days.")
        )
    return times, over


def _working_hours(unit: str, working_time: Mapping[str, float]) -> float:
    """How many hours of work one of the unit holds."""
    hours_per_day = working_time.get("hours_per_day", 8.0)
    days_per_week = working_time.get("days_per_week", 5.0)
    seconds, one = ratio(unit, "s")
    if seconds < DAY:
        return seconds / one / 3600
    if seconds == DAY or is_working_days(unit):
        return hours_per_day
    return seconds / (7 * DAY) * days_per_week * hours_per_day
