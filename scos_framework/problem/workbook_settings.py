"""A problem file as a sheet of keys and values, and a whole problem as one workbook."""

import csv
import io
import json
from collections.abc import Iterator, Mapping
from typing import Any

from scos_framework.errors import Faults
from scos_framework.formats.overrides import overridden, parse_value, toml_text
from scos_framework.formats.sheet import table_in
from scos_framework.formats.workbook import Workbook
from scos_framework.problem.reader import SETTINGS_SHEET
from scos_framework.registry.options import Config
from scos_framework.tables.table import NAME_COLUMNS


def settings_in(book: Workbook | None) -> Config:
    """Each row of the sheet `settings` acts like `--set KEY=VALUE`."""
    if not book or not (name := book.named(SETTINGS_SHEET)) or book.is_blank(name):
        return {}
    table = table_in(book.sheet(name), ("key",), {})
    values: Config = {}
    faults = Faults()
    for row, (key, text) in enumerate(
        zip(table.text("key"), table.text("value", blank=True), strict=True)
    ):
        if key in values:
            faults.append(table.fault(row, "key", "is set twice"))
        elif text:
            values[key] = parse_value(key, text.lower() if text in ("True", "False") else text)
    faults.raise_any()
    return overridden({}, values)


def workbook_of(settings: Mapping[str, object], tables: Mapping[str, str]) -> bytes:
    """An xlsx file with a sheet for each CSV text, and one for the settings."""
    from openpyxl import Workbook as NewWorkbook
    from openpyxl.styles import Font

    sheets: dict[str, list[Any]] = {n: list(csv.reader(io.StringIO(x))) for n, x in tables.items()}
    sheets[SETTINGS_SHEET] = [["key", "value"], *_flattened(settings, "")]
    book = NewWorkbook()
    book.remove(book.worksheets[0])
    for name, (header, *rows) in sheets.items():
        sheet = book.create_sheet(name)
        is_text = [head in (*NAME_COLUMNS, "key", "value") for head in header]
        sheet.append(header)
        for row in rows:
            sheet.append(
                [x if text or "%" in x else float(x) for x, text in zip(row, is_text, strict=True)]
            )
        for cells, text in zip(sheet.columns, is_text, strict=True):
            cells[0].font = Font(bold=True)
            dimensions = sheet.column_dimensions[cells[0].column_letter]
            dimensions.width = min(60, 3 + max(len(str(cell.value)) for cell in cells))
            for styled in (dimensions, *cells) if text else ():
                styled.number_format = "@"  # so that a name typed as 007 stays 007
        sheet.freeze_panes = "A2"
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def _flattened(table: Mapping[str, object], prefix: str) -> Iterator[list[str]]:
    for key, value in table.items():
        name = prefix + (key if key.isidentifier() else json.dumps(key))
        if isinstance(value, dict):
            yield from _flattened(value, f"{name}.")
        else:
            yield [name, value if isinstance(value, str) else toml_text(value)]
