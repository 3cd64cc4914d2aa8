"""Latitudes and longitudes, in decimals or in degrees and minutes."""

import re
from dataclasses import replace

from scos_framework.arrays import Floats
from scos_framework.errors import InputError
from scos_framework.tables.cells import Cell
from scos_framework.tables.table import Table

_NUMBER = r"(\d+(?:[.,]\d+)?)"
_ANGLE = (
    rf"(?i)([NSEW]?) ?([-+−]?){_NUMBER} ?(?:°|º|deg)?"
    rf"(?:[ :]?(?<![\d.,]){_NUMBER} ?['′’]?"  # noqa: RUF001
    rf"(?:[ :]?(?<![\d.,]){_NUMBER} ?(?:[\"″”]|'')?)?)? ?([NSEW]?)"
)


def read_degrees(table: Table, name: str, sides: str) -> Floats:
    """A column's angles, with NaN for empty cells. `sides` is "NS" or "EW"."""
    raw = table.cells(name)
    cells: list[Cell] = list(raw.cells)
    for row, text in enumerate(raw.names if raw.plain is None else ()):
        if (match := re.fullmatch(_ANGLE, text)) and (match[1] or match[4] or match[6]):
            before, sign, *parts, after = match.groups()
            numbers = [float((part or "0").replace(",", ".")) for part in parts]
            side = (before + after).upper()
            if side not in ("", *sides) or (side and sign) or max(numbers[1:]) >= 60:
                raise InputError(table.fault(row, name, f"is no {name}"))
            angle = sum(number / 60**place for place, number in enumerate(numbers))
            cells[row] = -angle if side == sides[1] or sign not in "+" else angle
    others = [column for column in table.columns if column is not raw]
    values = replace(table, columns=[replace(raw, cells=cells), *others]).column(name, blank=True)
    if values.unit.upper() not in (
        "",
        "°",
        "DEG",
        "DEGREES",
        *(f"{x}{y}" for x in ("", "°") for y in sides),
    ):
        table.note(f"{name} is taken in degrees, though it says {values.unit!r}.", warn=True)
    return -values.values if values.unit.upper().lstrip("°") == sides[1] else values.values
