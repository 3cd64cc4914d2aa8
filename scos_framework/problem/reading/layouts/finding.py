"""Finds the quotes in a sheet, by trying each layout in turn."""

from collections.abc import Callable

from scos_framework.formats.sheet import Names, Sheet, keys_in_row, no_header
from scos_framework.problem.reading.layouts.long import OURS, modes_in_a_list, quotes_in_a_list
from scos_framework.problem.reading.layouts.wide import bids_across
from scos_framework.tables.table import Table
from scos_framework.tables.vocabulary import PROVIDERS, TASKS

SheetLayout = Callable[[Sheet, Names], Table | None]
"""Gives a table with a row for each quote, or None if the sheet is not laid out that way.

`Names` is the user's own mapping of headers, from `[data.columns]`.
"""

LAYOUTS: tuple[SheetLayout, ...] = (quotes_in_a_list, modes_in_a_list, bids_across)


def quotes_in(sheet: Sheet, names: Names) -> Table | None:
    """The quotes by the first layout that fits, or None if the sheet holds none."""
    for layout in LAYOUTS:
        table = layout(sheet, names)
        if table is not None:
            return table
    return None


def required_quotes(sheet: Sheet, names: Names) -> Table:
    """Like `quotes_in`, but it says which header is missing."""
    table = quotes_in(sheet, names)
    if table is None:
        keys = {key for row in sheet.head() for key in keys_in_row(row, names)}
        usual = {"task": TASKS, "provider": [key for group in PROVIDERS for key in group]}
        missing = [ours for ours in OURS if keys.isdisjoint(usual[ours])]
        raise no_header(sheet, sheet.head(), missing or OURS, names)
    return table
