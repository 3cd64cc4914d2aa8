"""Between a schedule's times and dates.

The clock counts either elapsed time, or only working days. In the second case a fraction of a
working day is written as that fraction of 24 hours, since its real hours are not known.
"""

import math
from datetime import date, datetime, time, timedelta

import numpy as np

from scos_framework.model.scheduling.terms import ClockTerms

DAY = timedelta(days=1)


def time_of(clock: ClockTerms, moment: datetime) -> float:
    """The time at a date. On a day that the clock skips, that is the next working day's start."""
    origin = datetime.fromisoformat(clock["start"])
    if "weekdays" not in clock:
        return (moment - origin).total_seconds() / clock["seconds"]
    return _working_days(clock, moment, origin.date()) - _working_days(clock, origin, origin.date())


def _working_days(clock: ClockTerms, moment: datetime, first: date) -> float:
    """From the start of the first day to the moment."""
    mask = _mask(clock)
    low, high = sorted([first, moment.date()])
    whole = int(np.busday_count(low, high, weekmask=mask)) * (1 if low == first else -1)
    fraction = (moment - datetime.combine(moment.date(), time())) / DAY
    return whole + (fraction if mask[moment.weekday()] else 0.0)


def date_of(clock: ClockTerms, at: float, *, is_end: bool = False) -> datetime:
    """The moment at a time, to the second. An end falls before a weekend, and a start after it."""
    origin = datetime.fromisoformat(clock["start"])
    if "weekdays" not in clock:
        return origin + timedelta(seconds=round(at * clock["seconds"]))
    at += _working_days(clock, origin, origin.date())
    whole = math.ceil(at) - 1 if is_end and at > 0 else math.floor(at)
    day = np.busday_offset(origin.date(), whole, roll="forward", weekmask=_mask(clock))
    return datetime.fromisoformat(str(day)) + timedelta(
        seconds=round((at - whole) * DAY.total_seconds())
    )


def _mask(clock: ClockTerms) -> list[bool]:
    return [day in clock["weekdays"] for day in range(7)]
