"""Units, durations and errors of ods files, which store the text that each cell shows."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from scos_framework.formats.displays.number_formats import (
    MULTIPLES,
    Displays,
    Shown,
    check_density,
    check_extent,
    padded,
)
from scos_framework.formats.sheet import Row
from scos_framework.noise import tidy
from scos_framework.tables.cells import UNCALCULATED, Amount, Cell, Scaled, error_in
from scos_framework.tables.units import is_single_money, known_unit

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_AROUND = re.compile(r"([^\d]*?)[-−(]?(\d(?:[\d.,'\s]*\d)?)\)?(\D.*)?")
_DURATION = re.compile(r"PT(\d+)H(\d+)M([\d.]+)S")

Merge = tuple[int, int, int]
"""A cell that is merged downwards: its row, its column, and how many rows it spans."""


def ods_displays(archive: ZipFile, source: str) -> Displays:
    """Reads all the sheets at once, and refuses any that is too large."""
    shown: dict[str, list[Shown]] = {}
    merged: dict[str, list[Merge]] = {}
    cells: list[Shown] = []
    merges: list[Merge] = []
    row = widest = earlier = 0
    with archive.open("content.xml") as member:
        for _, element in iterparse(member):
            if element.tag == f"{_TABLE}table":
                name = element.get(f"{_TABLE}name", "")
                shown[name], merged[name] = cells, merges
                cells, merges = [], []
                row = widest = 0
                element.clear()
            elif element.tag == f"{_TABLE}table-row":
                height, column = int(element.get(f"{_TABLE}number-rows-repeated", 1)), 0
                for cell in element:
                    width = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
                    if cell.get(f"{_OFFICE}value-type") or cell.get(f"{_TABLE}formula"):
                        widest, earlier = max(widest, column + width), earlier + height * width
                        check_extent(row + height, widest, source)
                        check_extent(earlier, 1, source)
                        check_density(row + height, widest, earlier, source)
                        if (display := _display(cell)) is not None:
                            spots = ((r, c) for r in range(height) for c in range(width))
                            cells += [(row + r, column + c, display) for r, c in spots]
                        if cell.get(f"{_TABLE}number-columns-spanned", "1") == "1":
                            span = int(cell.get(f"{_TABLE}number-rows-spanned", 1))
                            merges += [(row, column, span)] * (span > 1)
                    column += width
                row += height
                element.clear()

    def displays(name: str, rows: list[Row]) -> Iterator[Shown]:
        yield from shown.get(name, ())
        # By now `rows` has taken in what the cells above show.
        for top, column, span in merged.get(name, ()):
            for below in range(top + 1, min(top + span, len(rows))):
                yield below, column, rows[top][column]

    return displays


def _display(cell: Element) -> Cell | None:
    kind = cell.get(f"{_OFFICE}value-type")
    paragraphs = cell.findall("{*}p")  # and not those of a comment
    text = "".join(piece for paragraph in paragraphs for piece in paragraph.itertext()).strip()
    if error_in(text):
        return text
    if kind is None:
        return None if paragraphs else UNCALCULATED
    if kind == "time" and (parts := _DURATION.fullmatch(cell.get(f"{_OFFICE}time-value", ""))):
        hours, minutes, seconds = parts.groups()
        return f"{int(hours)}:{minutes}:{seconds}"
    if kind not in ("float", "currency", "percentage"):
        return None
    value = float(cell.get(f"{_OFFICE}value", "nan"))
    if kind == "percentage":  # a conditional format may add the sign to 95 and not scale it
        is_unscaled = value > 1 and _displays(text.strip(" %"), value)
        return Amount(value if is_unscaled else tidy(100 * value), "%")
    if currency := cell.get(f"{_OFFICE}currency"):
        return Amount(value, currency)
    return _number(value, text)


def _number(value: float, text: str) -> Cell | None:
    if re.fullmatch(r"0\d+", text) and float(text) == value:
        return text
    if re.fullmatch(r"\d+[.,]\d+", text) and value != int(value) and not _hidden(value, text):
        return padded(value, text.replace(",", "."))
    if not (around := _AROUND.fullmatch(text)) or re.search(r"\dE[-+]\d|\d/\d", text):
        return None
    before, after = around[1].strip("-( "), (around[3] or "").strip(") ")
    unit = next((x for x in (before, after) if x == "%" or known_unit(x)), after)
    hidden = _hidden(value, around[2])
    displayed = tidy(value / 1000**hidden) if hidden else value
    if not re.search(r"[^\d\s.,-]", unit):
        return Scaled.showing(value, displayed) if hidden and not before else None
    if unit == "%" and not _displays(around[2], value) and _displays(around[2], 100 * value):
        return Amount(tidy(100 * value), unit)
    if not hidden or is_single_money(unit):
        return Amount(value, unit)
    is_multiple = unit.casefold() in MULTIPLES  # 11k is the 11000 that is stored
    return Amount(displayed, unit) if known_unit(unit) and not is_multiple else None


def _hidden(value: float, digits: str) -> int:
    """How many groups of three digits the format hides."""
    return next((groups for groups in range(4) if _displays(digits, value / 1000**groups)), 0)


def _displays(digits: str, value: float) -> bool:
    """Whether the digits are the value, rounded. Their last mark may be a decimal one or not."""
    whole = re.sub(r"\D", "", digits)
    last = re.search(r"[.,](\d+)$", digits)
    places = {0, len(last[1]) if last else 0}
    return bool(whole) and any(abs(int(whole) - abs(value) * 10**x) <= 0.5001 for x in places)
