"""A column of plain values. A workbook takes them as they are, and a reader gets `texts`."""

from collections.abc import Sequence
from datetime import date, datetime
from typing import NamedTuple

from scos_framework.report.figures import Figures, aligned
from scos_framework.report.wording import number

Value = str | float | date | None


class Listed(NamedTuple):
    """A column of a table."""

    head: str
    values: Sequence[Value]
    quantity: str = ""  # its name, if it is one of the result's

    @property
    def is_numeric(self) -> bool:
        return any(isinstance(value, int | float) for value in self.values)

    def texts(self, figures: Figures | None = None) -> list[str]:
        """Numbers have one precision all the way down."""
        numbers = [value if isinstance(value, int | float) else None for value in self.values]
        if self.quantity and figures:
            shown = figures.column(self.quantity, numbers)
        else:
            shown = aligned(numbers, lambda value: number(value, 10))
        return [text or _words(value) for value, text in zip(self.values, shown, strict=True)]


def _words(value: Value) -> str:
    if isinstance(value, datetime):
        return f"{value:%a %Y-%m-%d %H:%M}"
    if isinstance(value, date):
        return f"{value:%a %Y-%m-%d}"
    return "" if value is None else str(value)
