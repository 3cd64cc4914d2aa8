"""What the page needs to draw the Gantt chart of any plan on a front.

A result stores only each plan's starts. The finishes and the transport follow from the model
that is stored with it, so they are worked out here, once for all plans.
"""

import math

import numpy as np

from scos_framework import defaults
from scos_framework.analysis.schedule import transport_times
from scos_framework.arrays import Floats
from scos_framework.errors import InputError
from scos_framework.formats.escaping import printable
from scos_framework.model.scheduling.terms import ClockTerms
from scos_framework.model.scheduling.wording import moment_in_words
from scos_framework.registry.host import Registry
from scos_framework.result.result import Result, front_of
from scos_framework.result.snapshot import thaw

DECIMALS = 6


def gantt_data(result: Result) -> dict[str, object] | None:
    """None if the plans are no schedules, or if their model needs a plugin to be rebuilt."""
    front = front_of(result)
    if front.starts is None or result.model is None:
        return None
    try:
        model = thaw(result.model, Registry())
    except InputError:
        return None
    shop = model.shop
    assert shop is not None
    plans = np.array([model.encoding.plan_of(entry.plan, "plan") for entry in front])
    times = shop.times(plans, front.starts)
    ready = np.minimum(times.ready, times.starts)
    sent = np.minimum(times.ready - transport_times(model, plans, times.binding), ready)

    terms = shop.terms
    end = float(max(times.completions.max(), terms["now"]))
    return {
        "unit": model.measures[defaults.TIME].unit,
        "clock": terms["clock"],
        "days": _working_days(terms["clock"], end),
        "now": terms["now"],
        "tasks": list(map(printable, model.tasks)),
        "jobOf": shop.floor.jobs.tolist(),
        "jobs": [
            {key: job[key] for key in ("release", "due", "deadline")}
            | {"name": printable(job["name"] or "The job")}
            for job in terms["jobs"]
        ],
        "providers": [
            {"name": printable(firm), "closed": shop.closed_times(number, end)}
            for number, firm in enumerate(shop.firms)
        ],
        # The rest have a row for each plan. Lengths are shorter to write than moments.
        "providerOf": shop.floor.providers[model.encoding.candidates(plans)].tolist(),
        "starts": _short(times.starts),
        "lengths": _short(times.finishes - times.starts),
        "waits": _short(times.starts - ready),
        "legs": _short(ready - sent),
        "completions": _short(times.completions),
    }


def _working_days(clock: ClockTerms | None, end: float) -> list[str] | None:
    """The date of each day up to the end, if the clock skips those in between."""
    if clock is None or "weekdays" not in clock:
        return None
    return [moment_in_words(clock, day) for day in range(math.ceil(end) + 1)]


def _short(table: Floats) -> list[list[float]]:
    """Rounded, and whole numbers without their `.0`."""
    rounded = table.round(DECIMALS)
    is_whole = (rounded % 1 == 0).all()
    rows: list[list[float]] = (rounded.astype(int) if is_whole else rounded).tolist()
    return rows
