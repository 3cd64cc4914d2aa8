"""Formats, errors and uncalculated formulas of xlsx files, found by scanning their XML."""

import re
from collections.abc import Iterator
from functools import cache
from itertools import count
from xml.etree.ElementTree import Element, fromstring
from zipfile import ZipFile

from scos_framework.formats.displays.number_formats import (
    Meaning,
    Shown,
    check_density,
    check_extent,
    is_number,
    meaning_of,
    told_apart,
)
from scos_framework.formats.sheet import Row
from scos_framework.tables.cells import UNCALCULATED

MOST_CELLS_FOR_DECIMALS = 300_000  # past this, a sheet's numbers are taken to be no names
BUILT_IN = {"2": "0.00", "4": "0.00", "9": "0%", "10": "0%"}  # the others name no unit

_CELL = rb'<(?:\w+:)?c (?=[^>]*?\br="([A-Z]+)(\d+)")'
_FAR = re.compile(rb' r="([A-Z]{2,}|[A-Z](?=\d{7}))(\d+)"[^>]*(?<!/)>')
_ERROR = re.compile(
    _CELL + rb'[^>]*?\bt="e"[^>]*(?<!/)>(?:(?!</(?:\w+:)?c>).)*?v>([^<]+)', re.DOTALL
)
_FORMULA = re.compile(
    _CELL + rb"([^>]*)(?<!/)>\s*<(?:\w+:)?f\b(?:[^>]*/>|[^>]*>[^<]*</[^>]*>)\s*(<(?:\w+:)?v>[^<]*)?"
)


class XlsxDisplays:
    """A `Displays`. Making it refuses a sheet that is too large."""

    def __init__(self, archive: ZipFile, source: str) -> None:
        self._archive = archive
        for name in archive.namelist():
            if re.search(r"worksheets/[^/]+\.xml$", name):
                rows, columns, filled = _extent(archive, name)
                check_extent(rows, columns, source)
                check_density(rows, columns, filled, source)
        book = self._elements("xl/workbook.xml")
        links = self._elements("xl/_rels/workbook.xml.rels")
        targets = {x.get("Id"): x.get("Target", "") for x in _named(links, "Relationship")}
        self._paths = {
            sheet.get("name"): "xl/" + targets.get(link, "").removeprefix("/xl/")
            for sheet in _named(book, "sheet")
            for key, link in sheet.items()
            if key.endswith("}id")
        }
        # Programs that write formulas without working them out store 0, and set this flag.
        self._is_stale = any(
            x.get("fullCalcOnLoad") in ("1", "true") for x in _named(book, "calcPr")
        )
        self._meanings = _meanings(self._elements("xl/styles.xml"))

    def __call__(self, name: str, rows: list[Row]) -> Iterator[Shown]:
        if self._paths.get(name) not in self._archive.namelist():
            return
        xml = _with_references(self._archive.read(self._paths[name]))
        yield from self._formatted(xml, rows)
        for letters, number, error in _ERROR.findall(xml) if b't="e"' in xml else ():
            yield int(number) - 1, _column(letters), error.decode()
        for letters, number, attributes, value in _FORMULA.findall(xml) if b"f>" in xml else ():
            stored = value.partition(b">")[2]
            is_empty = (
                not stored and b't="str"' not in attributes and b"inlineStr" not in attributes
            )
            if is_empty or (self._is_stale and stored == b"0"):
                yield int(number) - 1, _column(letters), UNCALCULATED

    def _formatted(self, xml: bytes, rows: list[Row]) -> Iterator[Shown]:
        is_small = sum(map(len, rows)) <= MOST_CELLS_FOR_DECIMALS
        meanings = {style: x for style, x in self._meanings.items() if is_small or not x.decimals}
        if not meanings:
            return
        styled = _CELL + rb'[^>]*?\bs="(' + b"|".join(meanings) + rb')"[^>]*(?<!/)>'
        found = re.findall(styled, xml)
        meanings = told_apart({style: meanings[style] for _, _, style in found})
        for letters, number, style in found:
            row, column = int(number) - 1, _column(letters)
            if (
                row < len(rows)
                and column < len(rows[row])
                and is_number(value := rows[row][column])
            ):
                yield row, column, meanings[style].shown(value)  # type: ignore[arg-type]

    def _elements(self, path: str) -> Element:
        return fromstring(self._archive.read(path) if path in self._archive.namelist() else "<a/>")


def _named(root: Element, name: str) -> list[Element]:
    """Whatever their namespace, which differs in strict files."""
    return root.findall(f".//{{*}}{name}")


def _meanings(styles: Element) -> dict[bytes, Meaning]:
    """By the number of each cell style."""
    codes = dict(BUILT_IN)
    for declared in styles.findall("{*}numFmts/{*}numFmt"):
        codes[declared.get("numFmtId", "")] = declared.get("formatCode", "")
    used = (codes.get(x.get("numFmtId", ""), "") for x in styles.findall("{*}cellXfs/{*}xf"))
    return {b"%d" % n: meaning for n, code in enumerate(used) if (meaning := meaning_of(code))}


@cache
def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1])) - 1


def _extent(archive: ZipFile, name: str) -> tuple[int, int, int]:
    """The rows that a sheet reaches, its columns if they go past Z, and its filled cells."""
    last_row, far_row, columns, filled, tail = 0, 0, 0, 0, b""
    with archive.open(name) as member:
        while block := member.read(2**22):
            for letters, number in _FAR.findall(tail + block):
                far_row, columns = max(far_row, int(number)), max(columns, _column(letters) + 1)
            start = block.rfind(b"<c ", 0, max(0, block.rfind(b"</c>")))
            if last := re.compile(_CELL).match(block, max(0, start)):
                last_row = int(last[2])
            filled += block.count(b"</c>") + block.count(b":c>")
            tail = block[-200:]
    return max(last_row, far_row), columns, filled


def _with_references(xml: bytes) -> bytes:
    """Some writers leave out each cell's reference, and rely on their order."""
    if not re.search(rb"<(?:\w+:)?c(?:>| (?![^>]*\br=))", xml[:20_000]):
        return xml
    from openpyxl.utils import get_column_letter

    row, columns = 0, count(1)

    def placed(tag: re.Match[bytes]) -> bytes:
        nonlocal row, columns
        given = re.search(rb'\br="([A-Z]*)(\d+)"', tag[2])
        if tag[1] == b"row":
            row, columns = int(given[2]) if given else row + 1, count(1)
        elif given:
            columns = count(_column(given[1]) + 2)
        else:
            return f'<c r="{get_column_letter(next(columns))}{row}"'.encode() + tag[2]
        return tag[0]

    return re.sub(rb"<(?:\w+:)?(row|c)\b([^>]*)", placed, xml)
