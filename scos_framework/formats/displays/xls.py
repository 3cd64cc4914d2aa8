"""Formats and errors of the old binary xls files, by xlrd."""

import io
from collections.abc import Iterator

from scos_framework.formats.displays.number_formats import (
    LOCAL_CURRENCY_FORMATS,
    Displays,
    Shown,
    is_number,
    meaning_of,
    told_apart,
)
from scos_framework.formats.sheet import Row


def xls_displays(content: bytes) -> Displays:
    """Reads all the sheets at once. The format allows none that is too large."""
    import xlrd
    from xlrd.formatting import std_format_strings

    book = xlrd.open_workbook(file_contents=content, formatting_info=True, logfile=io.StringIO())
    # xlrd stands in dollars for the local currency, unless the file spells those formats out.
    stand_ins = {std_format_strings[key] for key in LOCAL_CURRENCY_FORMATS}
    declared = {}
    for number, style in enumerate(book.xf_list):
        own = book.format_map.get(style.format_key)
        if own and own.format_str not in stand_ins and (found := meaning_of(own.format_str or "")):
            declared[number] = found

    def displays(name: str, rows: list[Row]) -> Iterator[Shown]:
        sheet = list(book.sheet_by_name(name).get_rows())
        used = {cell.xf_index for cells in sheet for cell in cells}
        meanings = told_apart({style: declared[style] for style in declared if style in used})
        for row, cells in enumerate(sheet):
            for column, cell in enumerate(cells):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    yield row, column, xlrd.error_text_from_code.get(int(cell.value), "#VALUE!")
                elif cell.ctype == xlrd.XL_CELL_NUMBER and is_number(rows[row][column]):
                    meaning = meanings.get(cell.xf_index or 0)
                    yield row, column, meaning.shown(float(cell.value)) if meaning else cell.value

    return displays
