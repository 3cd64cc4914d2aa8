"""Finds the quotes in a sheet, by trying each layout in turn."""

from collections.abc import Callable

from scos_framework.errors import InputError
from scos_framework.formats.sheet import Names, Sheet, keys_in_row, no_header
from scos_framework.problem.reading.layouts.long import (
    OURS,
    machines_in_a_list,
    modes_in_a_list,
    providers_in_a_list,
    quotes_in_a_list,
)
from scos_framework.problem.reading.layouts.wide import bids_across
from scos_framework.problem.settings import DataSettings
from scos_framework.tables.table import Table
from scos_framework.tables.vocabulary import ALL_PROVIDERS, TASKS

SheetLayout = Callable[[Sheet, DataSettings], Table | None]
"""Gives a table with a row for each quote, or None if the sheet is not laid out that way."""

LAYOUTS: tuple[SheetLayout, ...] = (
    quotes_in_a_list,
    modes_in_a_list,
    providers_in_a_list,
    bids_across,
    machines_in_a_list,
)


def quotes_in(sheet: Sheet, data: DataSettings, *, among_others: bool = False) -> Table | None:
    """The quotes by the first layout that fits, or None if the sheet holds none.

    `among_others` is for the search through a workbook, where a list of providers with no known
    header for tasks is more likely an address book, and a routing may stand beside the real quotes.
    """
    doubtful = (providers_in_a_list, machines_in_a_list) if among_others else ()
    for layout in LAYOUTS:
        table = None if layout in doubtful else layout(sheet, data)
        if table is not None:
            return table
    return None


def no_quotes(sheet: Sheet, names: Names) -> InputError:
    """The error for a sheet that no layout fits, which says what header is missing."""
    keys = {key for row in sheet.head() for key in keys_in_row(row, names)}
    usual = {"task": TASKS, "provider": ALL_PROVIDERS}
    missing = [ours for ours in OURS if keys.isdisjoint(usual[ours])]
    return no_header(sheet, sheet.head(), missing or OURS, names)
