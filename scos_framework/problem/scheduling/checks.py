"""Refuses progress that cannot have happened, and warns of deadlines that are out of reach."""

from collections.abc import Iterator

import numpy as np

from scos_framework import defaults
from scos_framework.errors import InputError, listed
from scos_framework.model.clashes import clashes_among_started
from scos_framework.model.model import Model
from scos_framework.noise import tidy
from scos_framework.tables.table import Table


def checked_schedule(model: Model, progress: Table | None) -> Iterator[str]:
    """Raises InputError, or gives warnings."""
    terms = model.schedule
    assert terms is not None
    if terms["started"] and (clashes := clashes_among_started(model)):
        source = progress.source if progress else "baseline"
        raise InputError(*(f"{source}: {clash}" for clash in clashes))
    if progress is not None and (overdue := _overdue(model)):
        yield (
            f"{progress.source}: {listed(overdue, 5)} has no finish, and by its quoted time is "
            "taken to be done. If it is still running, give the finish that you expect."
        )
    if any(job["deadline"] is not None for job in terms["jobs"]):
        assert model.shop is not None
        unit = model.measures[defaults.TIME].unit
        for job, earliest in zip(terms["jobs"], model.shop.earliest_completions(), strict=True):
            if job["deadline"] is not None and (excess := tidy(earliest - job["deadline"])) > 0:
                name, late = job["name"] or "The job", f"{excess:,.10g} {unit}".strip()
                yield f"{name} cannot meet its deadline: even by itself it is at least {late} late."


def _overdue(model: Model) -> list[str]:
    """The tasks that have started and have no finish, though they should have ended by now."""
    assert model.shop is not None
    terms = model.shop.terms
    finishes = model.shop.times(np.zeros((1, model.encoding.width), int)).finishes[0]
    return [
        task
        for task, started in terms["started"].items()
        if started["finish"] is None and finishes[model.column_of[task]] < terms["now"]
    ]
