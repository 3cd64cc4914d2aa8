"""Finds the rows of a project's sheet that are no quotes: milestones and summaries."""

from itertools import groupby

from scos_framework import defaults
from scos_framework.errors import InputError
from scos_framework.problem.reading.quotes.names import task_columns
from scos_framework.tables import vocabulary as words
from scos_framework.tables.columns import line_of, usual
from scos_framework.tables.numerals import is_zero
from scos_framework.tables.table import Cells, Table
from scos_framework.workflow.projects import parents_by_level

LEVELS = ("outline_level",)
NUMBERS = ("wbs", "wbs_code", "wbs_no", "wbs_number", "outline_number")


def parents(table: Table, *, any_number: bool = False) -> dict[int, int]:
    """For each row that lies under a summary, that summary's row.

    With `any_number`, items' numbers count as an outline too.
    """
    for column in (x for x in table.columns if x.key in LEVELS):
        table.expect([column.key])
        return _by_level(table, column)
    numbers = (*NUMBERS, *words.TASK_IDS, "item") if any_number else NUMBERS
    outlines = (_by_number(x) for x in table.columns if (x.own_key or x.key) in numbers)
    return next(filter(None, outlines), {})


def _by_level(table: Table, column: Cells) -> dict[int, int]:
    levels: dict[int, int] = {}
    labels = [*task_columns(table), table.columns[0]]
    for row, written in enumerate(column.names):
        text = written.removesuffix(".0")
        if not text or any(words.is_summary(label.names[row]) for label in labels):
            continue  # a row of totals may well add up the levels too
        if not text.isdecimal():
            raise InputError(table.fault(row, column.header, "is no outline level such as 2"))
        levels[row] = int(text)
    return parents_by_level(levels)


def _by_number(column: Cells) -> dict[int, int]:
    """The row 1.2.3 lies under 1.2, or failing that under 1, which may be written 1.0."""
    paths = [tuple(text.rstrip(".").removesuffix(".0").split(".")) for text in column.names]
    row_of = {path: row for row, path in enumerate(paths) if path != ("",)}
    parent_of = {}
    for row, path in enumerate(paths):
        above = (path[:length] for length in reversed(range(1, len(path))))
        if parent := next((each for each in above if each in row_of), None):
            parent_of[row] = row_of[parent]
    return parent_of


def same_lines(table: Table, rows: set[int]) -> set[int]:
    """With the other rows that a wide sheet makes of the same lines, one for each bidder."""
    lines = {line_of(table, row) for row in rows}
    return {row for row in range(len(table)) if line_of(table, row) in lines}


def rows_without_work(table: Table) -> set[int]:
    """Those with no provider, and with nothing but 0 for a duration or a cost."""
    providers = table.cells("provider")
    if not table.is_wide and "" not in providers.distinct:
        return set()
    keys = {*words.FIGURES, *(part for parts in defaults.PARTS.values() for part in parts)}
    figures = [*usual(table, keys), *(column for column in table.columns if column.key in keys)]

    def is_idle(row: int) -> bool:
        has_provider = providers.names[row] and not table.is_wide
        cells = (column.cells[row] for column in figures)
        return not has_provider and all(cell == "" or is_zero(cell) for cell in cells)

    idle: set[int] = set()
    for _, group in groupby(range(len(table)), key=lambda row: line_of(table, row)):
        rows = list(group)
        if all(map(is_idle, rows)):
            idle.update(rows)
    return idle
