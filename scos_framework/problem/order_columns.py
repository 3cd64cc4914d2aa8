"""The user's own columns that go on the orders: item numbers, quantities, unit prices and notes."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from scos_framework.arrays import Ints
from scos_framework.model.model import Model
from scos_framework.problem.reading.references import stranger
from scos_framework.result.records import OrderColumn
from scos_framework.tables import vocabulary as words
from scos_framework.tables.cells import as_text
from scos_framework.tables.headers import key_of
from scos_framework.tables.measuring import loosely
from scos_framework.tables.numerals import split_basis
from scos_framework.tables.table import Cells, Table, are_figures

MOST_COLUMNS = 24
_OURS = (
    "task",
    "job",
    "provider",
    "site",
    "option",
    "predecessors",
    "latitude",
    "longitude",
    "lat",
    "lon",
)
_LABELS = (*words.TASK_IDS, *words.TASKS)
_TERMS = (*words.QUANTITIES, *words.MEASURES, *words.PRICE_BASES, *words.UNIT_PRICES, *words.PRICES)


def order_columns(table: Table, model: Model, rows: Ints) -> list[OrderColumn]:
    """The cells of some rows of the quotes, under each header that the orders lack so far."""
    columns = islice(_carried(table, model), MOST_COLUMNS)
    return [_stored(table, column, rows.tolist()) for column in columns]


def _carried(table: Table, model: Model) -> Iterator[Cells]:
    shown = {*_OURS, *map(key_of, model.measures)}
    for name, measure in model.measures.items():
        shown.update(key for part in measure.parts for key in (part, f"{name}_{part}"))
    tasks = table.cells("task")
    for column in table.columns:
        if column.key not in shown:
            is_empty = all(cell == "" for cell in column.cells)
            if not is_empty and not (column.key in _LABELS and column.names == tasks.names):
                yield column


def _stored(table: Table, column: Cells, rows: list[int]) -> OrderColumn:
    """Figures stay numbers, while an ID such as 007 stays text."""
    role = words.role_key(column.header)[0]
    header = column.header
    cells: list[str | float] = [as_text(column.cells[row]) for row in rows]
    is_id = role in _LABELS or not {"id", "no", "number", "code", "ref"}.isdisjoint(role.split("_"))
    is_figures = not is_id and are_figures(column.cells)
    is_padded = any(str(cell)[:1] == "0" and str(cell)[1:2].isdigit() for cell in cells)
    if is_figures and not is_padded:
        # Under a neutral header, so that a quantity in thousands is not multiplied out.
        neutral = replace(column, header="as written", key="as_written")
        figures = loosely(replace(table, rates={}), neutral)
        is_as_written = figures.column.widths is None
        has_bases = any(split_basis(column.cells[row])[1] for row in rows)
        if is_as_written and not has_bases:
            numbers = figures.column.values[rows].tolist()
            cells = [text if math.isnan(x) else x for x, text in zip(numbers, cells, strict=True)]
            if figures.column.unit and not words.role_key(header)[1]:
                header = f"{header} ({figures.column.unit})"

    # The buyer's own prices, scores and remarks are not for a provider's eyes.
    is_term = role in (*_TERMS, *words.SET_UPS) or column.key in _TERMS or "currency" in role
    found = stranger(column.header)
    is_private = (
        column.owner or role in words.REMARKS or "status" in role or (found and found.is_reference)
    )
    if not column.owner and (is_id or is_term):
        return {"header": header, "cells": cells, "use": "term" if is_term else "label"}
    is_sendable = not (is_private or is_figures or column.home)
    return {"header": header, "cells": cells, "use": "detail" if is_sendable else "private"}
