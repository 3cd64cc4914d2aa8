"""What a number format, such as `0.0 "wks"`, adds to a number."""

import re
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import NamedTuple

from scos_framework.errors import InputError
from scos_framework.formats.sheet import MOST_CELLS, Row
from scos_framework.noise import tidy
from scos_framework.tables.cells import Amount, Cell, Padded
from scos_framework.tables.units import is_single_money, known_unit

MOST_SPARSE_CELLS, MOST_CELLS_FOR_EACH_FILLED = 1_000_000, 200
USUAL_COLUMNS = 10  # an empty row costs about as much to read as so many cells

Shown = tuple[int, int, Cell]
"""A row, a column, and what the cell there is to be."""

Displays = Callable[[str, list[Row]], Iterable[Shown]]
"""Given a sheet's name and its values, the cells that are more than those."""

_LITERAL = re.compile(r'\[\$([^-\]]+)[^\]]*\]|"([^"]*)"|((?:\\.)+)|\[[^\]]*\]|[_*].|([$€£¥₹₩])')
_MULTIPLES = ("k", "m", "mm", "mn", "b", "bn")


class Meaning(NamedTuple):
    """All that matters of a format."""

    unit: str = ""
    factor: float = 1  # from the stored number to the one shown
    width: int = 0  # that it pads to with zeros
    decimals: int = 0

    def shown(self, value: float) -> Cell:
        if self.unit:
            return Amount(value if self.factor == 1 else tidy(value * self.factor), self.unit)
        if value == int(value):
            return f"{int(value):0{self.width}d}" if self.width else value
        return padded(value, f"{value:.{self.decimals}f}")


def padded(value: float, text: str) -> float:
    """The number, which keeps its text if that only adds zeros to its decimals."""
    return Padded.showing(value, text) if text.endswith("0") and float(text) == value else value


@lru_cache(maxsize=256)
def meaning_of(code: str) -> Meaning | None:
    """None if the format adds nothing."""
    first = re.sub(r'("[^"]*"|\\.)|;.*', lambda match: match[1] or "", code)
    bare = _LITERAL.sub("", first).strip()
    if not re.search(r"[0#?]|General", bare) or re.search(r"[dhms]", bare):
        return None
    if "%" in bare:
        return Meaning("%", 100)
    literals = ["".join(x).replace("\\", "").strip() for x in _LITERAL.findall(first)]
    thousands = re.search(r"[0#](,*)[^0#]*$", bare)  # each comma after the digits hides three
    hidden = len(thousands[1]) if thousands else 0
    for unit in (text for text in literals if not (hidden and text.casefold() in _MULTIPLES)):
        if unit == "%" or known_unit(unit):
            return Meaning(unit, 1 if is_single_money(unit) else 1000.0**-hidden)
    if re.fullmatch(r"00+", first):
        return Meaning(width=len(first))
    if not hidden and first[-1] not in "0#?" and literals and re.search(r"[^\W\d]", literals[-1]):
        return Meaning(literals[-1])
    decimals = re.search(r"\.(0{2,})$", bare)
    return Meaning(decimals=len(decimals[1])) if decimals else None


def is_number(cell: object) -> bool:
    """Whether calamine read a number, which dates and truth values are not."""
    return type(cell) in (int, float)


def check_density(rows: int, columns: int, filled: int, source: str) -> None:
    """Refuse a large sheet that is all but empty, which would take long to read for nothing."""
    area = rows * max(columns, USUAL_COLUMNS)
    if area > max(MOST_SPARSE_CELLS, MOST_CELLS_FOR_EACH_FILLED * filled):
        raise InputError(
            f"{source}: a sheet reaches row {rows:,}, but has only {filled:,} cells; "
            "clear the stray cells far from the table (Ctrl+End finds the last)"
        )


def check_extent(rows: int, columns: int, source: str) -> None:
    """Refuse a sheet that would not fit in memory, since calamine holds it whole."""
    if rows * columns > MOST_CELLS:
        raise InputError(
            f"{source}: a sheet reaches row {rows:,} and column {columns:,}, past the limit of "
            f"{MOST_CELLS:,} cells; clear any stray cells far from the table"
        )
