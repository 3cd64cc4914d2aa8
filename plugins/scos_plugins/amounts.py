"""Amounts that users write in a plugin's options, such as "2 weeks" or "€10,000"."""

from scos_framework.plugin import Column, InputError, Table

COLUMN = "'amount': "


def amount_of(given: object, place: str) -> Column:
    """The number with its unit. A percentage comes as a fraction."""
    try:
        column = Table.of(place, {"amount": [given]}).column("amount")
    except InputError as error:
        raise InputError(f"{place}: {error.faults[0].split(COLUMN)[-1]}") from None
    return Column(column.values, column.unit, place)


def amount_in(given: object, unit: str, place: str) -> float:
    """The number in `unit`, which it is taken to be in if it has none."""
    if unit == "%" and isinstance(given, str):
        given = given.replace("%", "")
    return float(amount_of(given, place).to(unit)[0])
