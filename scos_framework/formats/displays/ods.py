"""Units, durations and errors of ods files, which store the text that each cell shows."""

import re
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from scos_framework.formats.displays.number_formats import (
    Displays,
    Shown,
    check_density,
    check_extent,
    padded,
)
from scos_framework.noise import tidy
from scos_framework.tables.cells import UNCALCULATED, Amount, Cell, error_in
from scos_framework.tables.units import known_unit

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_AROUND = re.compile(r"([^\d]*?)[-−(]?(\d(?:[\d.,'\s]*\d)?)\)?(\D.*)?")
_DURATION = re.compile(r"PT(\d+)H(\d+)M([\d.]+)S")


def ods_displays(archive: ZipFile, source: str) -> Displays:
    """Reads all the sheets at once, and refuses any that is too large."""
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
                    if cell.get(f"{_OFFICE}value-type") or cell.get(f"{_TABLE}formula"):
                        widest, earlier = max(widest, column + width), earlier + height * width
                        check_extent(row + height, widest, source)
                        check_extent(earlier, 1, source)
                        check_density(row + height, widest, earlier, source)
                        if (display := _display(cell)) is not None:
                            spots = ((r, c) for r in range(height) for c in range(width))
                            cells += [(row + r, column + c, display) for r, c in spots]
                    column += width
                row += height
                element.clear()
    return lambda name, rows: shown.get(name, ())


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
    if kind == "percentage":
        return Amount(tidy(100 * value), "%")
    if currency := cell.get(f"{_OFFICE}currency"):
        return Amount(value, currency)
    return _number(value, text)


def _number(value: float, text: str) -> Cell | None:
    if re.fullmatch(r"0\d+", text) and float(text) == value:
        return text
    if re.fullmatch(r"\d+[.,]\d+", text):
        return padded(value, text.replace(",", ".")) if value != int(value) else None
    if not (around := _AROUND.fullmatch(text)) or re.search(r"\dE[-+]\d|\d/\d", text):
        return None
    before, after = around[1].strip("-( "), (around[3] or "").strip(") ")
    unit = next((x for x in (before, after) if x == "%" or known_unit(x)), after)
    if not re.search(r"[^\d\s.,-]", unit):
        return None
    digits = len(re.sub(r"\D", "", re.split(r"[.,]\d{1,2}$", around[2])[0]))
    is_cut = digits + 1 < len(str(int(abs(value))))  # the format hides thousands
    if not is_cut:
        return Amount(value, unit)
    known = known_unit(unit)
    return Amount(tidy(value / known.scale), unit) if known and known.is_money else None
