"""Writes a schedule's times for people."""

from datetime import time, timedelta

from scos_framework.model.scheduling.clock import date_of
from scos_framework.model.scheduling.terms import ClockTerms


def moment_in_words(clock: ClockTerms | None, at: float, *, is_end: bool = False) -> str:
    """`Mon 2027-03-08 12:00`, or the bare number if there are no dates.

    A whole day needs no time. The end of one is written as that day, as a due date is.
    """
    if clock is None:
        return f"{at:,.10g}"
    moment = date_of(clock, at, is_end=is_end)
    if moment.time() != time():
        return f"{moment:%a %Y-%m-%d %H:%M}"
    if is_end and at > 0:
        return f"{moment - timedelta(days=1):%a %Y-%m-%d}" + " 24:00" * ("weekdays" not in clock)
    return f"{moment:%a %Y-%m-%d}" + " 00:00" * ("weekdays" not in clock)
