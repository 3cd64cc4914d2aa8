"""Amounts that users write in settings, such as "2 weeks" or "€10,000"."""

from scos_framework.errors import InputError
from scos_framework.tables.table import Column, Table
from scos_framework.tables.units import is_single_money

COLUMN = "'amount': "


def amount_of(given: object, place: str) -> Column:
    """The number with its unit. A percentage comes as a fraction."""
    try:
        column = Table.of(place, {"amount": [given]}).column("amount")
    except InputError as error:
        raise InputError(f"{place}: {error.faults[0].split(COLUMN)[-1]}") from None
    if column.widths is not None:
        raise InputError(f"{place}: {given!r} is a range; give one figure")
    return Column(column.values, column.unit, place)


def amount_in(given: object, unit: str, place: str) -> float:
    """The number in `unit`, which it is taken to be in if it has none."""
    if unit == "%" and isinstance(given, str):
        given = given.replace("%", "")
    amount = amount_of(given, place)
    if amount.unit and not unit and not is_single_money(amount.unit):
        raise InputError(
            f"{place}: {given!r} has a unit, but the figures have none; put one in their header"
        )
    if unit not in ("", "%") and "%" in str(given):
        raise InputError(f"{place}: {given!r} is a percentage, but the figures are in {unit}")
    return float(amount.to(unit)[0])
