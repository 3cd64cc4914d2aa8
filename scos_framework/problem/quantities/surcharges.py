"""Joins the surcharges of structures to the quantities that they add to and read."""

from collections.abc import Mapping
from dataclasses import replace

from scos_framework.errors import InputError
from scos_framework.model.measure import Measure
from scos_framework.problem.quantities.measures import measure_one, refuse_unknown
from scos_framework.problem.settings import Settings
from scos_framework.tables.data import Data
from scos_framework.workflow.workflow import AGGREGATES_WITH_LEGS, Workflow

PLACE = "workflow: a structure's surcharge"


def with_surcharges(
    data: Data, settings: Settings, workflow: Workflow, given: Mapping[str, Measure]
) -> dict[str, Measure]:
    """The quantities, marked if structures add to them, and all those that surcharges read."""
    measures = dict(given)
    for name in (waiting := list(measures)):
        if name not in workflow.surcharged:
            continue
        if measures[name].aggregate != "total" or measures[name].score:
            raise InputError(f"{PLACE} adds to {name!r}, which is no total of tasks' figures")
        measures[name] = replace(measures[name], surcharged=name)
        for read in workflow.surcharged[name]:
            if read not in measures:
                refuse_unknown(data, read, settings.objectives.get(read, {}), PLACE)
                measures[read] = measure_one(data, settings, read)
                waiting.append(read)
            if (
                measures[read].aggregate not in AGGREGATES_WITH_LEGS
                or not measures[read].has_figures
            ):
                raise InputError(f"{PLACE} reads {read!r}, which is no total or duration of a part")
    data.warnings.extend(
        f"A structure's surcharge on {name} is not used, as that is neither optimised nor limited."
        for name in workflow.surcharged
        if name not in measures
    )
    return measures
