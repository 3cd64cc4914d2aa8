"""Keeps users' text from acting as anything but text, in terminals, pages and spreadsheets."""

import csv
import io
import re
from collections.abc import Iterable
from functools import cache

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ufffe\uffff]")
_XLSX_ESCAPE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")


def printable(text: str) -> str:
    """Show control characters as escapes, so that a name cannot drive a terminal."""
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def for_xlsx(text: str) -> str:
    """In that format `_x0041_` means A, unless its own underscore is written the same way."""
    return _XLSX_ESCAPE.sub("_x005F_", printable(text))


def for_csv(text: str) -> str:
    """With an apostrophe before what a spreadsheet would take for a formula."""
    return "'" * text.startswith(FORMULA_STARTS) + printable(text)


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """CSV for spreadsheets, which need a byte-order mark to take it as UTF-8."""
    out, escaped = io.StringIO(), cache(for_csv)  # a front names the same providers many times
    csv.writer(out).writerows(
        [escaped(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
    )
    return "\ufeff" + out.getvalue()
