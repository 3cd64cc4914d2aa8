"""Finds the quotes in a sheet, whether its providers stand in a column or across the top."""

from collections.abc import Sequence

from scos_framework.formats.bidders import is_figure
from scos_framework.formats.sheet import (
    Names,
    Sheet,
    find_header,
    keys_in_row,
    no_header,
    table_under,
)
from scos_framework.formats.wide import bids_across
from scos_framework.tables.cells import Cell, as_text
from scos_framework.tables.table import Table
from scos_framework.tables.vocabulary import MODES, PROVIDERS, TASK_IDS, TASKS

OURS = ("task", "provider")


def header_of_quotes(
    head: Sequence[Sequence[Cell]], names: Names, words: Sequence[Sequence[str]] = PROVIDERS
) -> tuple[int, list[int]] | None:
    """The row of a list's headers, with its columns of tasks and of providers. Ours come first."""
    if (at := find_header(head, OURS, names)) is not None:
        return at, list(map(keys_in_row(head[at], names).index, OURS))
    for at, row in enumerate(head):
        keys = keys_in_row(row, names)
        tasks = [keys.index(key) for key in (*TASKS, *TASK_IDS) if key in keys]
        providers = [keys.index(key) for group in words for key in group if key in keys]
        if tasks and providers and keys.count(keys[providers[0]]) == 1:
            return at, [*tasks, providers[0]]
    return None


def quotes_in(sheet: Sheet, names: Names) -> Table | None:
    """A table with a row for each quote, or None if the sheet holds none."""
    if found := header_of_quotes(sheet.head(), names):
        return table_under(sheet, *found)
    found = header_of_quotes(head := sheet.head(), names, [MODES])
    if found and _has_one_set_of_figures(head[found[0]], names):
        return table_under(sheet, *found)
    return bids_across(sheet, names)


def _has_one_set_of_figures(headers: Sequence[Cell], names: Names) -> bool:
    """A wide sheet may have a column `Mode` too, but its figures come once for each bidder."""
    figures = [text for text in map(as_text, headers) if is_figure(text, names)]
    return 0 < len(figures) == len(set(figures))


def required_quotes(sheet: Sheet, names: Names) -> Table:
    """Like `quotes_in`, but it says which header is missing."""
    table = quotes_in(sheet, names)
    if table is None:
        keys = {key for row in sheet.head() for key in keys_in_row(row, names)}
        usual = {"task": TASKS, "provider": [key for group in PROVIDERS for key in group]}
        missing = [ours for ours in OURS if keys.isdisjoint(usual[ours])]
        raise no_header(sheet, sheet.head(), missing or OURS, names)
    return table
