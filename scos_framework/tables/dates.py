"""Dates as people and spreadsheets write them."""

import re
from contextlib import suppress
from datetime import date, timedelta

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_TIME_OF_DAY = re.compile(r"(.+?)[T ,]+(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([AaPp][Mm])?")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]* ")
_ISO = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)")
_NUMBERED = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)")
_DAY_FIRST = re.compile(r"(\d\d?)(?:st|nd|rd|th)?[-. ]+([a-z]{3})[a-z]*[-., ]+(\d{4}|\d\d)")
_MONTH_FIRST = re.compile(r"([a-z]{3})[a-z]*\.? (\d\d?)(?:st|nd|rd|th)?,? (\d{4})")


def dates_in(text: str) -> list[date]:
    """Each date that a text could be: none, one, or for `03/04/2027` two, with the day first."""
    text = text.strip().casefold().removesuffix(" 00:00:00")
    text = _WEEKDAY.sub("", text)
    readings: list[tuple[str, str | int, str]] = []  # the year, the month and the day
    if iso := _ISO.fullmatch(text):
        readings = [(iso[1], iso[2], iso[3])]
    elif numbered := _NUMBERED.fullmatch(text):
        first, mark, second, year = numbered.groups()
        # Nobody who writes dots puts the month first.
        readings = [(year, second, first), (year, first, second)][: 1 if mark == "." else 2]
    elif (named := _DAY_FIRST.fullmatch(text)) and named[2] in _MONTHS:
        readings = [(named[3], _MONTHS.index(named[2]) + 1, named[1])]
    elif (named := _MONTH_FIRST.fullmatch(text)) and named[1] in _MONTHS:
        readings = [(named[3], _MONTHS.index(named[1]) + 1, named[2])]
    days = []
    for year, month, day in readings:
        with suppress(ValueError):
            days.append(date(int(year) + 2000 * (len(year) == 2), int(month), int(day)))
    return list(dict.fromkeys(days))


def split_time_of_day(text: str) -> tuple[str, timedelta | None]:
    """`2027-03-01 08:30` as its date and its time. A spreadsheet's midnight is no time at all."""
    found = _TIME_OF_DAY.fullmatch(text.strip().removesuffix(" 00:00:00"))
    if found is None:
        return text, None
    hours, minutes, seconds = int(found[2]), int(found[3]), float(found[4] or 0)
    if found[5]:
        hours = hours % 12 + 12 * (found[5].lower() == "pm")
    if hours > 24 or minutes > 59 or seconds >= 60:
        return text, None
    return found[1], timedelta(hours=hours, minutes=minutes, seconds=round(seconds))


def puts_day_first(text: str) -> bool | None:
    """What a date such as `13/04/2027` shows of its column's order, if it shows anything."""
    numbered = _NUMBERED.fullmatch(split_time_of_day(text)[0].strip())
    if numbered is None or (int(numbered[1]) > 12) == (int(numbered[3]) > 12):
        return None
    return int(numbered[1]) > 12
