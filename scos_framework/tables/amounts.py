"""Amounts that users write in settings, such as "2 weeks" or "€10,000"."""

import re
from dataclasses import replace

from scos_framework.errors import InputError
from scos_framework.tables.table import Column, Table
from scos_framework.tables.units import is_open_days, is_single_money, is_working_days

COLUMN = "'amount': "
_THOUSANDS = r"\s*[$£]\s?\d+,\d{3}\b"  # who writes these signs first has no decimal comma


def amount_of(given: object, place: str) -> Column:
    """The number with its unit. A percentage comes as a fraction."""
    table = Table.of(place, {"amount": [given]})
    if re.match(_THOUSANDS, str(given)):
        table.decimal = "."
    try:
        column = table.column("amount")
    except InputError as error:
        cause = error.faults[0].split(COLUMN)[-1]
        cause = re.sub("set data.decimal.*", "write it without a mark between thousands", cause)
        raise InputError(f"{place}: {cause}") from None
    if column.widths is not None:
        raise InputError(f"{place}: {given!r} is a range; give one figure")
    return Column(column.values, column.unit, place)


def amount_in(given: object, unit: str, place: str, hours_per_day: float | None = None) -> float:
    """The number in `unit`, which it is taken to be in if it has none.

    `hours_per_day` is needed only to turn hours into working days, or back.
    """
    if unit == "%" and isinstance(given, str):
        given = given.replace("%", "")
    amount = amount_of(given, place)
    if amount.unit and not unit and not is_single_money(amount.unit):
        raise InputError(
            f"{place}: {given!r} has a unit, but the figures have none; put one in their header"
        )
    if unit not in ("", "%") and "%" in str(given):
        raise InputError(f"{place}: {given!r} is a percentage, but the figures are in {unit}")
    if is_working_days(amount.unit) and is_open_days(unit):
        raise InputError(
            f"{place}: {given!r} is in working days, but the figures are in {unit}. If those are "
            'working days too, end their header with "(working days)"; if not, give calendar days'
        )
    if is_working_days(unit) and is_open_days(amount.unit):
        return float(amount.values[0])
    return float(replace(amount, hours_per_day=hours_per_day).to(unit)[0])
