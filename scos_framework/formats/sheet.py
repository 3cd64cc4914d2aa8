"""A grid of cells from any kind of file, and the table that lies in it."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice, zip_longest
from typing import Any

import numpy as np

from scos_framework.arrays import Ints
from scos_framework.errors import InputError, listed, nearest
from scos_framework.tables.cells import Cell, as_text, error_in
from scos_framework.tables.headers import mapped_key, split_header
from scos_framework.tables.leg_lines import Lines
from scos_framework.tables.numerals import read_numeral
from scos_framework.tables.table import Cells, Table
from scos_framework.tables.units import known_unit

HEAD = 100  # rows that are searched for the header
MOST_ROWS, MOST_COLUMNS, MOST_CELLS = 5_000_000, 5_000, 30_000_000
ROWS_AT_ONCE = 500  # few enough to be gone before the garbage collector takes an interest

Row = list[Cell]
Names = Mapping[str, str | list[str]]


@dataclass
class Sheet:
    source: str
    name: str  # the sheet's, or else the file's
    rows: Iterator[list[Any]]  # as the file's reader gives them
    clean: Callable[
        [Iterable[Any]], Iterable[Cell]
    ]  # a column's cells, each made a number or trimmed text
    first_line: int = 1
    delimiter: str = ""  # "" in a workbook
    warnings: list[str] = field(default_factory=list)
    # A quicker `below`, which gives None unless the file is plain enough for it.
    split: Callable[[int, int], list[Row] | None] | None = None

    def head(self) -> list[Row]:
        """The first rows, which stay to be read."""
        rows = list(islice(self.rows, HEAD))
        self.rows = chain(rows, self.rows)
        if max(map(len, rows), default=0) > MOST_COLUMNS:
            raise InputError(f"{self.source}: has more than the limit of {MOST_COLUMNS:,} columns")
        return [list(self.clean(row)) for row in rows]

    def below(self, header: int, width: int) -> list[Row]:
        """The columns under the header's row."""
        if self.split and (quick := self.split(header, width)):
            return quick
        columns: list[Row] = [[] for _ in range(width)]
        rows = islice(self.rows, header + 1, None)
        while chunk := list(islice(rows, ROWS_AT_ONCE)):
            done = len(columns[0])
            if done + len(chunk) > min(MOST_ROWS, MOST_CELLS // width):
                limits = f"{MOST_ROWS:,} rows or {MOST_CELLS:,} cells"
                raise InputError(f"{self.source}: has more than the limit of {limits}")
            if set(map(len, chunk)) != {width}:
                chunk = self._squared(chunk, width, self.first_line + header + 1 + done)
            for column, cells in zip(columns, zip(*chunk, strict=True), strict=True):
                column.extend(self.clean(cells))
        return columns

    def _squared(self, rows: list[Row], width: int, line: int) -> list[Row]:
        """A row longer than the header has usually been split at a comma in a number or name."""
        uneven = self.delimiter == "," and len({len(row) for row in rows if any(row)}) > 1
        if faults := [
            f"{self.source}, row {line + number}: has {len(row)} cells under {width} headers; "
            f"put quotes around any cell that holds {self.delimiter!r}"
            for number, row in enumerate(rows)
            if any(self.clean(row[width:])) or (uneven and len(row) > width and any(row))
        ]:
            raise InputError(*faults)
        # Where rows leave out an empty last cell, a split one fits under the header.
        split = (
            n
            for n, row in enumerate(rows)
            if len(row) == width and "".join(map(str, row[-2:])).isdigit() and row[-1]
        )
        if (
            uneven
            and any(any(row) and len(row) < width for row in rows)
            and (at := next(split, None)) is not None
        ):
            self.warnings.append(
                f"{self.source}, row {line + at}: is longer than other rows. "
                f"If {','.join(map(str, rows[at][-2:]))} is one number, put quotes around it."
            )
        return [row[:width] + [""] * (width - len(row)) for row in rows]

    def grid(self) -> list[Row]:
        """All the rows, made equally long. They stay to be read."""
        rows = list(self.rows)
        self.rows, width = iter(rows), max(map(len, rows), default=0)
        return [[*self.clean(row), *[""] * (width - len(row))] for row in rows]

    def table(self, columns: list[Cells], lines: Lines) -> Table:
        return Table(self.source, columns, lines, None, self.delimiter == ",", self.warnings)


def keys_in_row(row: Sequence[Cell], names: Names) -> list[str]:
    texts = [as_text(cell) for cell in row]
    return [(mapped_key(text, names) or split_header(text)[0]) if text else "" for text in texts]


def find_header(
    head: Sequence[Sequence[Cell]], required: Collection[str], names: Names
) -> int | None:
    """The first row with the required columns; or, if none are, the first wide row of text."""
    if required:
        rows = (n for n, row in enumerate(head) if set(required) <= set(keys_in_row(row, names)))
        return next(rows, None)
    filled = [[cell for cell in row if cell != ""] for row in head]
    widest = max(map(len, filled), default=0)
    wide = [
        n for n, row in enumerate(filled) if row and len(row) >= max(min(2, widest), 0.6 * widest)
    ]
    return next((n for n in wide if not any(map(read_numeral, filled[n]))), None)


def table_in(sheet: Sheet, required: tuple[str, ...], names: Names) -> Table:
    head = sheet.head()
    at = find_header(head, required, names)
    if at is None:
        raise no_header(sheet, head, required, names)
    keys = keys_in_row(head[at], names)
    table = table_under(sheet, at, [keys.index(key) for key in required])
    for key in required[:-1]:
        fill_down(table, next(x for x in table.columns if keys_in_row([x.header], names) == [key]))
    return table


def table_under(sheet: Sheet, at: int, naming: list[int]) -> Table:
    """The table under a row of headers. The columns `naming` say what each row is about."""
    headers = [as_text(cell) for cell in sheet.head()[at]]
    for header in headers:
        if cause := error_in(header):
            raise InputError(f"{sheet.source}, row {sheet.first_line + at}: {header!r} {cause}")
    columns = sheet.below(at, len(headers))
    lines: Ints = np.arange(len(columns[0])) + sheet.first_line + at + 1
    spare = _spare_rows(columns, naming)
    if units := units_row(columns, naming):
        place = f"{sheet.source}, row {lines[0]}"
        headers = [headed(text, unit, place) for text, unit in zip(headers, units, strict=True)]
        spare.append(0)
    if spare:
        kept = np.delete(np.arange(len(lines)), spare).tolist()
        columns, lines = [list(map(column.__getitem__, kept)) for column in columns], lines[kept]
    cells = [
        Cells.under(header or f"column {number}", column)
        for number, (header, column) in enumerate(zip_longest(headers, columns), start=1)
        if header or any(cell != "" for cell in column)
    ]
    return sheet.table(cells, lines)


def headed(header: str, unit: str, place: str) -> str:
    """A header with the unit that stands under it."""
    own = split_header(header)[1]
    if unit and own and (known_unit(own) or own) != (known_unit(unit) or unit):
        raise InputError(f"{place}: says {unit!r} under {header!r}; remove one of the two units")
    return f"{header} ({unit})" if unit and not own else header


def units_row(columns: list[Row], naming: list[int]) -> list[str]:
    """The units, if the first row under the header holds nothing else."""
    cells = [as_text(column[0]).strip("()[]-–") if column else "" for column in columns]
    figures = [cell for number, cell in enumerate(cells) if cell and number not in (naming or [0])]
    is_named = any(cells[number] for number in naming[-1:])
    if (
        is_named
        or any(map(read_numeral, figures))
        or not any(x == "%" or known_unit(x) for x in figures)
    ):
        return []
    return ["" if number in (naming or [0]) else cell for number, cell in enumerate(cells)]


def _spare_rows(columns: list[Row], naming: list[int]) -> list[int]:
    """Rows that are empty, or that hold only a remark beside the table."""
    first = columns[naming[0] if naming else 0]
    if "" not in first:
        return []
    blank = (row for row, cell in enumerate(first) if cell == "")
    if not naming:
        return [row for row in blank if all(column[row] == "" for column in columns)]
    return [
        row
        for row in blank
        if all(columns[number][row] == "" for number in naming)
        and not any(read_numeral(column[row]) or error_in(column[row]) for column in columns)
    ]


def fill_down(table: Table, column: Cells) -> None:
    """A merged cell comes out of a CSV file as one value and then blanks."""
    cells = list(column.cells)
    if "" not in cells[1:] or cells[0] == "":
        return
    first = table.lines[cells.index("")]
    table.warnings.append(
        f"{table.source}: an empty {column.key!r}, first in row {first}, "
        "is taken from the row above."
    )
    for row in range(1, len(cells)):
        cells[row] = cells[row - 1] if cells[row] == "" else cells[row]
    table.columns = [replace(x, cells=cells) if x is column else x for x in table.columns]


def no_header(sheet: Sheet, head: list[Row], required: Collection[str], names: Names) -> InputError:
    if not any(cell != "" for row in head for cell in row):
        return InputError(f"{sheet.source}: is empty")
    at = find_header(head, (), names)
    if at is None or not required:
        wanted = f" with {' and '.join(required)}" * bool(required)
        return InputError(f"{sheet.source}: no row of headers{wanted} is among the first {HEAD}")
    headers = [as_text(cell) for cell in head[at] if cell != ""]
    return InputError(
        *(
            f"{sheet.source}, row {sheet.first_line + at}: no column {key!r} among "
            f"{listed(headers)}; rename one, or map it in [data.columns], as in "
            f'{key} = "{nearest(key, headers) or "Your name"}"'
            for key in required
            if key not in keys_in_row(headers, names)
        )
    )
