"""Reads a schedule's times, which users write as numbers, as durations or as dates."""

from dataclasses import dataclass, replace
from datetime import datetime, time, timedelta

import numpy as np

from scos_framework.arrays import Floats
from scos_framework.errors import Faults, InputError
from scos_framework.model.scheduling.clock import time_of
from scos_framework.model.scheduling.terms import ClockTerms
from scos_framework.problem.scheduling.hours import DAY, WEEKDAYS, Hours, hours_in
from scos_framework.problem.settings import ScheduleSettings
from scos_framework.tables.amounts import amount_in
from scos_framework.tables.dates import dates_in, puts_day_first, split_time_of_day
from scos_framework.tables.numerals import read_numeral
from scos_framework.tables.table import Cells, Table
from scos_framework.tables.units import is_open_days, is_time, is_working_days, known_unit

SERIAL_DATES = (40_000, 60_000)  # what a spreadsheet stores for the dates from 2009 to 2064


@dataclass(frozen=True)
class Timekeeper:
    """Turns what users write into the schedule's own times."""

    unit: str  # of the quantity `time`
    clock: ClockTerms | None
    hours: Hours | None  # of providers that have none of their own
    hours_per_day: float | None

    @classmethod
    def of(cls, settings: ScheduleSettings, unit: str, hours_per_day: float | None) -> "Timekeeper":
        try:
            hours = hours_in(settings.working) if settings.working else None
        except ValueError as error:
            raise InputError(f"schedule.working: {settings.working!r} {error}") from None
        if settings.start is None:
            return cls(unit, None, hours, hours_per_day)
        known = known_unit(unit)
        if known is None or not is_time(unit):
            raise InputError(
                "schedule.start: dates need durations with a unit; put one in their header, as in "
                '"time (h)", or set objectives.time.unit'
            )
        try:
            origin = _moment(settings.start, None, is_end=False)
        except ValueError as error:
            raise InputError(f"schedule.start: {settings.start!r} {error}") from None
        clock = ClockTerms(start=origin.isoformat(), seconds=known.scale)
        if is_working_days(unit):
            clock["seconds"], clock["weekdays"] = DAY, list(hours.days if hours else WEEKDAYS)
        return cls(unit, clock, hours, hours_per_day)

    def setting(self, given: float | str, place: str, *, is_end: bool = False) -> float:
        """One time. A bare date means its start, or with `is_end` its end."""
        if not is_date(given):
            return amount_in(given, self.unit, place, self.hours_per_day)
        try:
            return self._at(str(given), None, is_end)
        except ValueError as error:
            raise InputError(f"{place}: {given!r} {error}") from None

    def column(self, table: Table, column: Cells, *, is_end: bool = False) -> Floats:
        """A column's times, with NaN for its empty cells."""
        texts = table.text(column.header, blank=True)
        orders = {puts_day_first(text) for text in column.distinct} - {None}
        day_first = orders.pop() if len(orders) == 1 else None
        times, faults = np.full(len(table), np.nan), Faults()
        numbers = list(column.cells)
        for row, text in enumerate(texts):
            if text and (is_date(text) or read_numeral(numbers[row]) is None):
                numbers[row] = ""
                try:
                    times[row] = self._at(text, day_first, is_end)
                except ValueError as error:
                    faults.append(table.fault(row, column.header, str(error)))
        faults.raise_any()

        figures = replace(table, columns=[replace(column, cells=numbers)]).column(
            column.header, blank=True
        )
        if figures.unit and not self.unit and not np.isnan(figures.values).all():
            raise InputError(
                f"{figures.place}: is in {figures.unit}, but the durations have no unit"
            )
        is_own_days = is_working_days(self.unit) and is_open_days(figures.unit)
        values = figures.values if is_own_days or not self.unit else figures.to(self.unit)
        if self.clock and not figures.unit:
            is_serial = (
                (SERIAL_DATES[0] < values)
                & (values < SERIAL_DATES[1])
                & (self.clock["seconds"] > 60)
            )
            table.refuse(column.header, is_serial, "looks like a date that has lost its format")
        return np.where(np.isnan(times), values, times)

    def _at(self, text: str, day_first: bool | None, is_end: bool) -> float:
        moment = _moment(text, day_first, is_end)
        if self.clock is None:
            raise ValueError("is a date, so time 0 needs one too; set schedule.start")
        return time_of(self.clock, moment)


def is_date(given: object) -> bool:
    return isinstance(given, str) and bool(dates_in(split_time_of_day(given)[0]))


def _moment(text: str, day_first: bool | None, is_end: bool) -> datetime:
    """Raises ValueError with the cause."""
    written, time_of_day = split_time_of_day(text)
    days = dates_in(written)
    if not days:
        raise ValueError("is neither a date nor a number; write a date as in 2027-03-01")
    if len(days) > 1 and day_first is None:
        either = " or ".join(f"{day.day} {day:%B}" for day in days)
        raise ValueError(f"could be {either}; write it as in {days[0]}")
    midnight = datetime.combine(days[0] if day_first else days[-1], time())
    return midnight + (timedelta(days=is_end) if time_of_day is None else time_of_day)
