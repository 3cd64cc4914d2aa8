"""What calamine does not tell: how large a workbook unpacks, and what its cells display.

A number's format may hold its currency, or the leading zeros of a name such as 007.
"""

import html
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import Any, NamedTuple

from scos_framework.errors import InputError
from scos_framework.formats.sheet import MOST_CELLS, Row
from scos_framework.noise import tidy
from scos_framework.tables.numerals import Amount, Cell
from scos_framework.tables.units import is_single_money, known_unit

MOST_UNPACKED_BYTES = 512 * 2**20
MOST_CELLS_FOR_ONE_UNIT = 300_000
BUILT_IN = dict.fromkeys(["5", "6", "7", "8", "42", "44"], "$0") | {"9": "0%", "10": "0%"}

Shown = tuple[tuple[int, int], Cell]
Displays = Callable[[str, list[Row]], Iterable[Shown]]
"""Given a sheet's name and rows, the cells that display more than their number."""

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"


def inspect(content: bytes, source: str) -> Displays:
    """Refuse a workbook that would not fit in memory, since calamine holds sheets whole."""
    if not content.startswith(b"PK"):
        return lambda name, rows: ()
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED_BYTES:
            raise InputError(
                f"{source}: unpacks past the limit of {MOST_UNPACKED_BYTES // 2**20} MB"
            )
        names = archive.namelist()
        if "content.xml" in names:
            shown = _ods_displays(archive, source)
            return lambda name, rows: shown.get(name, ())
        for name in names:
            if re.search(r"worksheets/[^/]+\.xml$", name):
                _check_extent(*_xlsx_extent(archive, name), source)
        styles = archive.read("xl/styles.xml").decode() if "xl/styles.xml" in names else ""
    declared = dict(re.findall(r'numFmtId="(\d+)" formatCode="([^"]*)"', styles))
    used = set(re.findall(r'<(?:\w+:)?xf [^>]*?numFmtId="(\d+)"', styles))
    codes = [
        *re.findall(r'formatCode="([^"]*)"', styles),
        *(BUILT_IN.get(x, "") for x in used - declared.keys()),
    ]
    meanings = {meaning for code in codes if (meaning := _meaning(html.unescape(code)))}
    return lambda name, rows: _xlsx_displays(content, name, rows, meanings)


def _check_extent(rows: int, columns: int, source: str) -> None:
    if rows * columns > MOST_CELLS:
        raise InputError(
            f"{source}: a sheet reaches row {rows:,} and column {columns:,}, past the limit of "
            f"{MOST_CELLS:,} cells; clear any stray cells far from the table"
        )


def _xlsx_extent(archive: zipfile.ZipFile, name: str) -> tuple[int, int]:
    rows, columns, tail = 0, 0, b""
    with archive.open(name) as member:
        while block := member.read(2**22):
            if cells := _FILLED_CELL.findall(tail + block):
                letters, numbers = map(set, zip(*cells, strict=True))
                last = max(letters, key=lambda each: (len(each), each))
                columns = max(columns, sum((x - 64) * 26**n for n, x in enumerate(last[::-1])))
                rows = max(rows, *map(int, numbers))
            tail = block[-200:]
    return rows, columns


class Meaning(NamedTuple):
    unit: str = ""
    factor: float = 1  # from the stored number to the one shown
    width: int = 0  # that it pads to with zeros


@lru_cache(maxsize=256)
def _meaning(code: str) -> Meaning | None:
    if re.fullmatch(r"00+", code):
        return Meaning(width=len(code))
    first = re.sub(r"[_*].", "", code.split(";")[0]).replace("\\", "")
    bare = re.sub(r'"[^"]*"|\[[^\]]*\]', "", first)
    if "%" in bare:
        return Meaning("%", 100)
    thousands = re.search(r"[0#](,*)[^0#]*$", bare)  # each comma after the digits hides three
    for match in re.findall(r'\[\$([^-\]]+)|"([^"]+)"|\[[^\]]*\]|([$€£¥₹])', first):
        if known_unit(unit := "".join(match).strip()):
            hidden = len(thousands[1]) if thousands else 0
            return Meaning(unit, 1 if is_single_money(unit) else 1000.0**-hidden)
    return None


def _xlsx_displays(
    content: bytes, name: str, rows: list[Row], meanings: set[Meaning]
) -> Iterator[Shown]:
    others = [meaning for meaning in meanings if meaning.unit != "%"]
    harmless = len(others) <= 1 and not any(meaning.width for meaning in others)
    if not (meanings and rows) or (harmless and sum(map(len, rows)) > MOST_CELLS_FOR_ONE_UNIT):
        return
    from openpyxl import load_workbook

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about features that openpyxl could not write back
        book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        grid = book[name].iter_rows(min_row=1, max_row=len(rows), min_col=1, max_col=len(rows[0]))
        for row, cells in enumerate(grid):
            for column, cell in enumerate(cells):
                value = rows[row][column]
                if (
                    isinstance(value, float | int)
                    and not isinstance(value, bool)
                    and (meaning := _meaning(cell.number_format or ""))
                ):
                    if meaning.unit:
                        shown = tidy(value * meaning.factor) if meaning.factor != 1 else value
                        yield (row, column), Amount(shown, meaning.unit)
                    elif value == int(value):
                        yield (row, column), f"{int(value):0{meaning.width}d}"


def _ods_displays(archive: zipfile.ZipFile, source: str) -> dict[str, list[Shown]]:
    from xml.etree.ElementTree import iterparse

    shown: dict[str, list[Shown]] = {}
    cells: list[Shown] = []
    row = widest = earlier = 0
    with archive.open("content.xml") as member:
        for _, element in iterparse(member):
            if element.tag == f"{_TABLE}table":
                shown[element.get(f"{_TABLE}name", "")], cells = cells, []
                row = widest = 0
                element.clear()
            elif element.tag == f"{_TABLE}table-row":
                height, column = int(element.get(f"{_TABLE}number-rows-repeated", 1)), 0
                for cell in element:
                    width = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
                    if cell.get(f"{_OFFICE}value-type"):
                        widest = max(widest, column + width)
                        _check_extent(row + height, widest, source)
                        earlier += height * width
                        _check_extent(earlier, 1, source)  # all sheets are read at once
                        if (display := _ods_display(cell)) is not None:
                            spots = (
                                (row + r, column + c) for r in range(height) for c in range(width)
                            )
                            cells += [(spot, display) for spot in spots]
                    column += width
                row += height
                element.clear()
    return shown


def _ods_display(cell: Any) -> Cell | None:
    if currency := cell.get(f"{_OFFICE}currency"):
        return Amount(float(cell.get(f"{_OFFICE}value")), currency)
    if cell.get(f"{_OFFICE}value-type") == "percentage":
        return Amount(tidy(100 * float(cell.get(f"{_OFFICE}value"))), "%")
    text, value = "".join(cell.itertext()).strip(), cell.get(f"{_OFFICE}value")
    return text if value and re.fullmatch(r"0\d+", text) and float(text) == float(value) else None
