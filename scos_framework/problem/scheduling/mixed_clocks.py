"""Refuses conversions of time that a schedule's calendars would make wrong."""

import re
from collections.abc import Iterator, Mapping

import numpy as np

from scos_framework import defaults
from scos_framework.errors import InputError
from scos_framework.model.scheduling.terms import ClockTerms, ProviderTerms
from scos_framework.problem.reading.quotes.joining import find
from scos_framework.problem.settings import Settings
from scos_framework.tables.arithmetic import names_in, tokens_of
from scos_framework.tables.dimensions import implied_unit, split_per
from scos_framework.tables.numerals import read_numeral
from scos_framework.tables.table import Cells, Column, Table
from scos_framework.tables.units import is_time, is_under_a_day

_PER_CALENDAR_DAY = re.compile(r"\bcal(?:endar)?\s*days?\b", re.IGNORECASE)


def refuse_days_among_hours(
    quotes: Table, settings: Settings, providers: Mapping[str, ProviderTerms], unit: str
) -> None:
    """A day is 24 hours only at a provider that is always open. `unit` is the schedule's."""
    with_hours = {name for name, terms in providers.items() if _has_hours(terms, unit)}
    if not (with_hours and is_time(unit)):
        return
    is_length_known = settings.data.hours_per_day is not None
    for column in _sources_of_time(quotes, settings):
        header_unit = split_per(column.unit)[0] or implied_unit(column.header)
        if column.plain and is_under_a_day(header_unit) == is_under_a_day(unit):
            continue
        for row, provider in enumerate(quotes.cells("provider").names):
            numeral = read_numeral(column.cells[row])
            if not (numeral and numeral.by_point and provider in with_hours):
                continue
            own = numeral.unit or header_unit
            is_converted = is_time(own) and is_under_a_day(own) != is_under_a_day(unit)
            if is_converted and (not is_length_known or _PER_CALENDAR_DAY.search(own)):
                cause = (
                    f"cannot be converted from {own} to {unit}, as {provider} is open only some "
                    "hours. For days of work, set data.hours_per_day; for a process that runs "
                    'round the clock, give its provider working = "always" in the providers table'
                )
                raise InputError(quotes.fault(row, column.header, cause))


def _has_hours(terms: ProviderTerms, unit: str) -> bool:
    """Whether it closes within a day. Closing for whole days leaves each open one 24 hours."""
    if not is_under_a_day(unit):
        return terms["pace"] != 1
    hours = Column(np.diff(terms["open"]).ravel(), unit, "working").to("h")
    return bool((hours < 24).any())


def _sources_of_time(quotes: Table, settings: Settings) -> Iterator[Cells]:
    """The columns that the durations are read or worked out from."""
    expression = settings.data.derive.get(defaults.TIME, "")
    named = names_in(tokens_of(expression, [column.header for column in quotes.columns]))
    parts = (x for x in quotes.columns if x.key in (defaults.TIME, *defaults.PARTS[defaults.TIME]))
    return filter(None, [*(find(quotes, name) for name in named), *parts])


def refuse_price_of_unseen_days(settings: Settings, clock: ClockTerms | None) -> None:
    """A clock of working days does not see weekends, so it cannot charge for them."""
    prices = settings.decision.get("prices")
    if clock is None or "weekdays" not in clock or not isinstance(prices, dict):
        return
    for name, price in prices.items():
        if _PER_CALENDAR_DAY.search(str(price)):
            raise InputError(
                f"decision.prices.{name}: is per calendar day, but the durations are in working "
                'days, so weekends are not counted. Head the durations "(days)" and set '
                'schedule.working = "Mon-Fri 00:00-24:00", or give a price per working day'
            )
