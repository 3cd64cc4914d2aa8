"""Turns a column of cells into numbers, or says which cells are at fault."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from scos_framework.arrays import Floats
from scos_framework.tables.numerals import MARKS, Cell, Numeral, ends_of, read_numeral, read_plain
from scos_framework.tables.units import is_single_money, known_unit, ratio

Fault = Callable[[Cell, str], None]
"""Reports a cause for every cell equal to the one given."""


@dataclass(frozen=True)
class DecimalRule:
    """What settles a number such as 1,250 when its own column does not."""

    stated: str | None
    elsewhere: Callable[[], set[str]]  # the marks that the table's other columns show
    point_is_usual: bool


def read_ranges(
    cells: Sequence[Cell], unit: str, rule: DecimalRule, fault: Fault, *, rate: bool, blank: bool
) -> tuple[Floats, str]:
    """The numbers as (1, cells); or if any cell is a range, the low and high ends as (2, cells).

    Empty cells give NaN. `unit` is the header's, and the column's own is returned.
    """
    if plain := read_plain(cells):
        values, mark, certain = plain
        if not mark or _mark(rule, {mark} if certain else set(), mark == ".") == mark:
            return values[None], unit
    ranges = {cell: ends for cell in dict.fromkeys(cells) if (ends := ends_of(cell))}

    def blame(piece: Cell, cause: str) -> None:
        for cell in (piece, *(whole for whole, ends in ranges.items() if piece in ends)):
            fault(cell, cause)

    sides = range(2 if ranges else 1)
    pieces = [ranges[cell][side] if cell in ranges else cell for side in sides for cell in cells]
    values, unit = _read_figures(pieces, unit, rule, blame, rate=rate, blank=blank)
    values = values.reshape(len(sides), -1)
    for row in np.flatnonzero(values[0] > values[-1]).tolist():
        fault(cells[row], "is a range that runs from high to low")
    return values, unit


def _read_figures(
    cells: Sequence[Cell], unit: str, rule: DecimalRule, fault: Fault, *, rate: bool, blank: bool
) -> tuple[Floats, str]:
    numerals = {cell: read_numeral(cell) for cell in dict.fromkeys(cells)}
    found = {cell: numeral for cell, numeral in numerals.items() if numeral}
    for cell in numerals:
        if cell not in found and not (blank and cell == ""):
            fault(cell, "is not a finite number" if cell != "" else "is empty; a number is needed")
    values_of = _settled(found, rule, fault)
    unit = _in_one_unit(values_of, found, unit, fault, rate)
    return np.array([values_of.get(cell, np.nan) for cell in cells], float), unit


def _mark(rule: DecimalRule, own: set[str], only_points: bool) -> str | None:
    if rule.stated:
        return rule.stated
    clues = own or rule.elsewhere()
    if len(clues) == 1:
        return next(iter(clues))
    return "." if not clues and only_points and rule.point_is_usual else None


def _settled(found: dict[Cell, Numeral], rule: DecimalRule, fault: Fault) -> dict[Cell, float]:
    clues = [numeral.clue for numeral in found.values() if numeral.clue]
    open_cells = [cell for cell, numeral in found.items() if numeral.by_point != numeral.by_comma]
    mark: str | None = "."
    if open_cells:
        # In a column that shows both marks, the cells with the rarer one are the faults.
        own = {max(MARKS, key=clues.count)} if clues else set()
        mark = _mark(rule, own, not any("," in str(cell) for cell in open_cells))
    values = {}
    for cell, numeral in found.items():
        value = numeral.by_comma if mark == "," else numeral.by_point
        if mark is None and numeral.by_point != numeral.by_comma:
            either = f"{numeral.by_point:.12g} or {numeral.by_comma:.12g}"
            fault(cell, f'could be {either}; set data.decimal to "." or ","')
        elif value is None:
            source = "data.decimal is" if rule.stated else "other cells have the decimal mark"
            fault(cell, f"cannot be read, since {source} {mark!r}")
        else:
            values[cell] = value
    return values


def _in_one_unit(
    values: dict[Cell, float], found: dict[Cell, Numeral], unit: str, fault: Fault, rate: bool
) -> str:
    """Convert `values` in place, to the header's unit or else the first that a cell has."""
    written = list(dict.fromkeys(numeral.unit for numeral in found.values()))
    stated = unit
    marked = [text for text in written if text not in ("", "%", "°")]
    unit = unit or next(iter(marked), "")
    # People put a currency sign on some cells only. With any other unit, a bare cell is unclear.
    bare_is_unclear = not stated and not all(map(is_single_money, marked))
    in_thousands = (
        bool(stated) and (known := known_unit(stated)) and known.is_money and known.scale > 1
    )
    for cell in values:
        own = found[cell].unit
        if own == "%" and unit != "%":
            values[cell] /= 100
            if not rate and written != ["%"]:
                fault(cell, "is a percentage, but other cells of the column are not")
        elif not own and bare_is_unclear and values[cell]:
            fault(cell, f"has no unit, but other cells have {marked[0]!r}; put one in the header")
        elif in_thousands and is_single_money(own):
            fault(cell, f"is in {own}, but the header says {stated}; remove one of the two")
        else:
            try:
                times, over = ratio(own, unit)
            except ValueError as error:
                fault(cell, f"does not fit the column: {error}")
            else:
                values[cell] = values[cell] * times / over
    return unit
