"""CSV and TSV, in any dialect."""

import csv
import io
import re
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

from scos_framework.errors import InputError
from scos_framework.formats.sheet import HEAD, MOST_CELLS, MOST_ROWS, Sheet
from scos_framework.formats.text import decode
from scos_framework.tables.cells import Packed
from scos_framework.tables.numerals import read_numeral

DELIMITERS = "\t;,|"
SPACES = " \t\x0b\x0c\x1c\x1d\x1e\x1f"
BLOCK = 2**18  # characters
MOST_SHARED = 5000  # different names in a column; with more, few are likely to come again

_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)
_FORCED_TEXT = re.compile(r'="([^"]*)"')  # how exports keep Excel from turning 007 into 7


class Header(NamedTuple):
    """What a reader makes of a file's first rows."""

    row: int | None  # None if no row looks like headers
    has_required: bool  # whether it has the headers that the reader needs


FindHeader = Callable[[list[list[str]]], Header]


def delimited_sheet(content: bytes, path: Path, encoding: str | None, find: FindHeader) -> Sheet:
    """A text file's cells. The delimiter is the one under which `find` sees the best header."""
    warnings: list[str] = []
    text = decode(content, path.name, warnings, encoding, table=True)
    for ending in ("\r\n", "\r\n", "\r"):  # twice, as some exports write \r\r\n
        text = text.replace(ending, "\n") if "\r" in text else text
    text = text.rstrip("\x1a")
    first_line = 1
    if stated := _SEP_LINE.match(text):
        delimiter, text, first_line = stated[1], text[stated.end() :], 2
    else:
        delimiter = max(DELIMITERS, key=lambda each: _fit(text[:BLOCK], each, find))
    if text.count("\n") > MOST_ROWS or text.count(delimiter) > MOST_CELLS:
        limits = f"{MOST_ROWS:,} rows or {MOST_CELLS:,} cells"
        raise InputError(f"{path.name}: has more than the limit of {limits}")
    rows = _rows(text, delimiter, path.name, first_line)
    clean = _unforced if '="' in text else _trimmed
    split = partial(_split, text, delimiter) if len(text) > BLOCK and '"' not in text else None
    return Sheet(path.name, path.stem, rows, clean, first_line, delimiter, warnings, split)


def _split(text: str, delimiter: str, header: int, width: int) -> list[Any] | None:
    """The columns of a file with no quotation marks, if every row under the header is complete."""
    start = 0
    for _ in range(header + 1):
        start = text.find("\n", start) + 1
    columns: list[_GrowingColumn] = []
    for block in _blocks(text, start) if start else ():
        block = block.removesuffix("\n")
        cells = block.replace("\n", f"{delimiter}\n{delimiter}").split(delimiter)
        ends = cells[width :: width + 1]  # where each row's line break should be
        if len(ends) != block.count("\n") or len(cells) != len(ends) * (width + 1) + width:
            return None
        if ends.count("\n") != len(ends):
            return None
        is_bare = block.isascii() and not any(x in block for x in SPACES if x != delimiter)
        columns = columns or [_GrowingColumn(first) for first in cells[:width]]
        for number, column in enumerate(columns):
            own = cells[number :: width + 1]
            column.extend(own if is_bare else list(map(str.strip, own)))
    return [column.cells() for column in columns] or None


class _GrowingColumn:
    """Holds a long column in little room, as a string for each cell would take 60 bytes.

    Numbers are packed into one text. Names that come again and again share one string.
    """

    def __init__(self, first_cell: str) -> None:
        self._is_packed = first_cell.strip().lstrip("-")[:1].isdigit()
        self._pieces: list[str] = []  # cells, or if it is packed their lines
        self._shared: dict[str, str] = {}

    def extend(self, cells: list[str]) -> None:
        if self._is_packed:
            self._pieces.append("\n".join(cells))
        elif len(self._shared) < MOST_SHARED:
            self._pieces += map(self._shared.setdefault, cells, cells)
        else:
            self._pieces += cells

    def cells(self) -> list[str] | Packed:
        return Packed("\n".join(self._pieces)) if self._is_packed else self._pieces


def _trimmed(cells: Iterable[str]) -> Iterable[str]:
    return map(sys.intern, map(str.strip, cells))  # a name is then held once, however often used


def _unforced(cells: Iterable[str]) -> Iterable[str]:
    return (match[1] if (match := _FORCED_TEXT.fullmatch(x)) else x for x in _trimmed(cells))


def _fit(text: str, delimiter: str, find: FindHeader) -> tuple[int, ...]:
    """How well a delimiter does: it shows the header, and gives even rows with numbers in."""
    head: list[list[str]] = []
    with suppress(csv.Error):
        head.extend(
            islice(csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True), HEAD)
        )
    head = [row[:200] for row in head if len(row) > 1]
    at, has_required = find(head)
    widths = Counter(map(len, head))
    even = widths[len(head[at])] if at is not None else max(widths.values(), default=0) - 1
    numbers = sum(read_numeral(cell) is not None for row in head[:20] for cell in row)
    return has_required, even, numbers, delimiter == ","


def _lines(text: str) -> Iterator[str]:
    """Lines a block at a time, since StringIO would hold four bytes for each character."""
    return chain.from_iterable(io.StringIO(block).readlines() for block in _blocks(text, 0))


def _blocks(text: str, start: int) -> Iterator[str]:
    """Whole lines, a few thousand at a time."""
    while start < len(text):
        end = text.find("\n", start + BLOCK) + 1 or len(text)
        yield text[start:end]
        start = end


def _rows(text: str, delimiter: str, source: str, first_line: int) -> Iterator[list[str]]:
    quoted = '"' in text
    if quoted:  # spaces after a closing quote are the one laxity that is safe to allow
        text = re.sub(
            rf'(?<=[^"{re.escape(delimiter)}\n]") +(?={re.escape(delimiter)}|\n|$)', "", text
        )
    reader = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    line = 0
    try:
        if not quoted:
            yield from reader
        for row in reader:
            if reader.line_num > line + 1:
                _refuse_swallowed_rows(row, delimiter)
            line = reader.line_num
            yield row
    except csv.Error as error:
        line = line if quoted else reader.line_num - 1
        raise InputError(
            f"{source}, line {first_line + line}: a quotation mark is out of place or not closed, "
            f"or a cell is far too long ({error})"
        ) from None


def _refuse_swallowed_rows(row: list[str], delimiter: str) -> None:
    """Two stray quotation marks make valid CSV, in which the rows between them vanish."""
    for cell in row:
        for line in cell.split("\n")[1:]:
            parts = line.split(delimiter)
            if len(parts) >= max(3, len(row)) and any(map(read_numeral, parts)):
                raise csv.Error("one cell holds what look like whole rows")
