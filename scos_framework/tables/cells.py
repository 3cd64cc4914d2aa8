"""What a table holds, whichever kind of file it came from."""

import re
from collections.abc import Iterator, Sequence
from datetime import timedelta
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple, Self

import numpy as np

UNCALCULATED = "#UNCALCULATED!"
_ERROR = re.compile(
    r"#(?:N/A|NV|[A-Z][A-Z/0_]{2,14}[!?])|Err:\d{3}|#{3,}"  # as in #DIV/0!, #NAME? and #WERT!
)


class Amount(NamedTuple):
    """A workbook's number, with the unit that its format displays."""

    value: float
    unit: str

    def __str__(self) -> str:
        return f"{self.value:.15g} {self.unit}"


class Padded(float):
    """A workbook's number that displays trailing zeros. As a name, 1.10 is not 1.1."""

    text: str

    @classmethod
    def showing(cls, value: float, text: str) -> Self:
        number = cls(value)
        number.text = text
        return number


class Scaled(float):
    """A workbook's number whose format hides thousands, so that 11000 is `shown` as 11."""

    shown: float

    @classmethod
    def showing(cls, value: float, shown: float) -> Self:
        number = cls(value)
        number.shown = shown
        return number


Cell = str | float | Amount
"""Trimmed text, a number, or a number with a unit. Empty is "", and an error is its own text."""


class Packed(Sequence[str]):
    """A long column of text cells, kept as the lines of one string until they are indexed."""

    def __init__(self, lines: str) -> None:
        self.lines = lines
        self._count = lines.count("\n") + 1

    def tolist(self) -> list[str]:
        return self.lines.split("\n")

    @cached_property
    def _unpacked(self) -> list[str]:
        return self.tolist()

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[str]:
        return iter(self.tolist())

    def __contains__(self, cell: object) -> bool:
        return f"\n{cell}\n" in f"\n{self.lines}\n"

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice) and index == slice(index.stop) and (index.stop or 0) > 0:
            # A look at the first cells, which is the usual thing, unpacks no others.
            first = re.finditer(r"(?m)^.*", self.lines)
            return [line[0] for line in islice(first, index.stop)]
        return self[:1][0] if isinstance(index, int) and index == 0 else self._unpacked[index]


def as_text(cell: object) -> str:
    """A cell as a name: the number 7 in a workbook is "7", not "7.0"."""
    if isinstance(cell, float):
        return cell.text if isinstance(cell, Padded) else "" if cell != cell else f"{cell:.15g}"
    return "" if cell is None else str(cell).strip()


def cell_of(value: object) -> Cell:
    """A value in memory as a cell. All but plain numbers are text, so that True is not 1."""
    if isinstance(value, np.timedelta64 | np.datetime64):  # `item` would give bare nanoseconds
        value = value.astype(f"{value.dtype.kind}8[us]")
    if isinstance(value, np.generic):
        value = value.item()
    if type(value).__name__ in ("NAType", "NaTType"):  # pandas's missing values
        return ""
    if isinstance(value, timedelta):
        return Amount(value / timedelta(hours=1), "h")
    if isinstance(value, int | float) and not isinstance(value, bool) and value == value:
        return value
    return as_text(value)


def error_in(cell: object) -> str | None:
    """Why a cell has no value, if it is a spreadsheet's error."""
    if cell == UNCALCULATED:
        return "is a formula that was never calculated; open the file, recalculate it and save it"
    if isinstance(cell, str) and _ERROR.fullmatch(cell):
        return "is a spreadsheet's error; mend the cell"
    return None
