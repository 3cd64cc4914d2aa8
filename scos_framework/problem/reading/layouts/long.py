"""Quotes in a list, with a row for each."""

from collections.abc import Sequence

from scos_framework.formats.sheet import (
    Names,
    Sheet,
    find_header,
    keys_in_row,
    table_under,
)
from scos_framework.problem.reading.layouts.bidders import is_figure
from scos_framework.problem.settings import DataSettings
from scos_framework.tables.cells import Cell, as_text
from scos_framework.tables.table import Table, are_figures
from scos_framework.tables.vocabulary import (
    ALL_PROVIDERS,
    MACHINES,
    MODES,
    PROVIDERS,
    TASK_IDS,
    TASKS,
)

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


def quotes_in_a_list(sheet: Sheet, data: DataSettings) -> Table | None:
    """A list with a column of tasks and a column of providers."""
    found = header_of_quotes(sheet.head(), data.columns)
    if found is None:
        return None
    return table_under(sheet, *found)


def modes_in_a_list(sheet: Sheet, data: DataSettings) -> Table | None:
    """A project's list, in which each task has ways of working in place of providers."""
    return _stand_ins_in_a_list(sheet, data, MODES)


def machines_in_a_list(sheet: Sheet, data: DataSettings) -> Table | None:
    """A routing, in which each task has machines in place of providers."""
    if data.joins:  # the joined table may name the real providers
        return None
    return _stand_ins_in_a_list(sheet, data, MACHINES)


def _stand_ins_in_a_list(sheet: Sheet, data: DataSettings, words: Sequence[str]) -> Table | None:
    head, names = sheet.head(), data.columns
    found = header_of_quotes(head, names, [words])
    if found is None:
        return None
    header_row, key_columns = found
    if not _has_one_set_of_figures(head[header_row], names):
        return None
    return table_under(sheet, header_row, key_columns)


def providers_in_a_list(sheet: Sheet, data: DataSettings) -> Table | None:
    """A list with a column of providers, and with its tasks under some header of the user's own."""
    head = sheet.head()
    for at, row in enumerate(head[:-1]):
        keys = keys_in_row(row, data.columns)
        providers = [n for n, key in enumerate(keys) if key in ALL_PROVIDERS]
        if len(providers) != 1 or not _has_one_set_of_figures(row, data.columns):
            continue
        below = [[each[n] for each in head[at + 1 :] if n < len(each)] for n in range(len(keys))]
        worded = [n for n, cells in enumerate(below) if any(cells) and not are_figures(cells)]
        if providers[0] in worded and len(worded) > 1:
            return table_under(
                sheet, at, [next(n for n in worded if n not in providers), *providers]
            )
    return None


def _has_one_set_of_figures(headers: Sequence[Cell], names: Names) -> bool:
    """A wide sheet may have a column `Mode` too, but its figures come once for each bidder."""
    figures = [text for text in map(as_text, headers) if is_figure(text, names)]
    return 0 < len(figures) == len(set(figures))
