"""xlsx, xls and ods."""

import io
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import Any

from scos_framework.errors import InputError, suggestion
from scos_framework.formats.displays.number_formats import Displays
from scos_framework.formats.displays.ods import ods_displays
from scos_framework.formats.displays.xls import xls_displays
from scos_framework.formats.displays.xlsx import XlsxDisplays
from scos_framework.formats.sheet import Sheet
from scos_framework.interrupts import patiently
from scos_framework.tables.cells import Amount, Cell, Padded, Scaled
from scos_framework.tables.headers import key_of

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
MOST_UNPACKED_BYTES = 512 * 2**20
_NUMBERS = (float, int, Amount, Padded, Scaled)


class Workbook:
    def __init__(self, content: bytes, path: Path) -> None:
        from python_calamine import CalamineWorkbook

        self.path = path
        with self._reading():
            self._displays = _displays_of(content, path.name)
            self._book = patiently(partial(CalamineWorkbook.from_filelike, io.BytesIO(content)))
        self.names: list[str] = list(self._book.sheet_names)

    def named(self, name: str) -> str | None:
        return next((own for own in self.names if key_of(own) == key_of(name)), None)

    def sheet(self, name: str) -> Sheet:
        if not (own := name if name in self.names else self.named(name)):
            raise InputError(f"{self.path.name}: no sheet {name!r}{suggestion(name, self.names)}")
        with self._reading():
            data = patiently(partial(self._book.get_sheet_by_name, own))
            rows: list[list[Any]] = data.to_python(skip_empty_area=False) if data.end else []
            for row, column, shown in self._displays(own, rows):
                if row >= len(rows) or column >= len(rows[row]):  # to calamine, it was empty
                    _extend(rows, row + 1, column + 1)
                rows[row][column] = shown
            for (top, left), (bottom, right) in data.merged_cell_ranges or ():
                # Only downwards: a title merged across the sheet must not pass for a header.
                for cells in rows[top + 1 : bottom + 1] if left == right else ():
                    cells[left : left + 1] = rows[top][left : left + 1]
        return Sheet(f"{self.path.name}, sheet {own!r}", own, iter(rows), _cleaned)

    def is_hidden(self, name: str) -> bool:
        from python_calamine import SheetVisibleEnum

        return (
            self._book.sheets_metadata[self.names.index(name)].visible != SheetVisibleEnum.Visible
        )

    def is_blank(self, name: str) -> bool:
        with self._reading():
            return not self._book.get_sheet_by_name(name).end

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (InputError, KeyboardInterrupt):
            raise
        except BaseException as error:  # a panic in the reader's Rust is no Exception
            raise InputError(
                f"{self.path.name}: cannot be read as a workbook; it may be damaged or have a "
                f"password ({error})"
            ) from None


def _displays_of(content: bytes, source: str) -> Displays:
    if not content.startswith(b"PK"):
        return xls_displays(content)
    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED_BYTES:
        raise InputError(f"{source}: unpacks past the limit of {MOST_UNPACKED_BYTES // 2**20} MB")
    return (ods_displays if "content.xml" in archive.namelist() else XlsxDisplays)(archive, source)


def _extend(rows: list[list[Any]], height: int, width: int) -> None:
    rows += [[] for _ in range(height - len(rows))]
    width = max(width, len(rows[0]))
    for row in rows:
        row += [""] * (width - len(row))


def _cleaned(cells: Iterable[Any]) -> list[Cell]:
    """A duration is in hours, and so is a time such as 1:30. Dates and TRUE become text."""
    return [cell if type(cell) in _NUMBERS else _other(cell) for cell in cells]


def _other(cell: object) -> Cell:
    return (
        Amount(cell / timedelta(hours=1), "h") if isinstance(cell, timedelta) else str(cell).strip()
    )
