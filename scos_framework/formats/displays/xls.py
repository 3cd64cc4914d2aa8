"""Formats and errors of the old binary xls files, by xlrd."""

import io
from collections.abc import Iterator

from scos_framework.formats.displays.number_formats import Displays, Shown, is_number, meaning_of
from scos_framework.formats.sheet import Row


def xls_displays(content: bytes) -> Displays:
    """Reads all the sheets at once. The format allows none that is too large."""
    import xlrd

    book = xlrd.open_workbook(file_contents=content, formatting_info=True, logfile=io.StringIO())
    formats = (book.format_map.get(style.format_key) for style in book.xf_list)
    meanings = [meaning_of(own.format_str or "") if own else None for own in formats]

    def displays(name: str, rows: list[Row]) -> Iterator[Shown]:
        for row, cells in enumerate(book.sheet_by_name(name).get_rows()):
            for column, cell in enumerate(cells):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    yield row, column, xlrd.error_text_from_code.get(int(cell.value), "#VALUE!")
                elif cell.ctype == xlrd.XL_CELL_NUMBER and is_number(rows[row][column]):
                    meaning = meanings[cell.xf_index or 0]
                    yield row, column, meaning.shown(float(cell.value)) if meaning else cell.value

    return displays
