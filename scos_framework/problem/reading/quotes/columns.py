"""Looks columns up by the usual words for them, and gives them our names."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from scos_framework.arrays import Floats
from scos_framework.errors import InputError
from scos_framework.tables.headers import split_header
from scos_framework.tables.numerals import ends_of, read_numeral
from scos_framework.tables.table import Cells, Column, Table
from scos_framework.tables.vocabulary import role_key


def has(table: Table, *keys: str) -> bool:
    """Whether it has any of these columns. Asking does not count as using them."""
    return any(column.key in keys for column in table.columns)


def usual(table: Table, keys: Iterable[str]) -> list[Cells]:
    """The columns that have one of these headers, likeliest first; or those mapped to one."""
    keys = list(keys)
    free = [(role_key(x.header)[0], x) for x in table.columns if x.key == split_header(x.header)[0]]
    mapped = [x for x in table.columns if not x.own_key and x.key != split_header(x.header)[0]]
    return [x for x in mapped if x.key in keys] or [
        column for key in keys for role, column in free if role == key
    ]


def adopt(table: Table, column: Cells, key: str) -> None:
    """Take a column for one of ours. It keeps its own name too."""
    taken = replace(column, key=key, own_key=column.key, unit=role_key(column.header)[1])
    table.columns = [taken if each is column else each for each in table.columns]


def put(table: Table, key: str, values: Floats, unit: str) -> None:
    """Add a column that was worked out, in place of any that has its name."""
    others = [column for column in table.columns if column.key != key]
    table.columns = [*others, Cells(key, key, unit, values)]


def either_or(table: Table, key: str, columns: list[Cells]) -> str:
    """The message that two columns could both be one of ours."""
    one, other = (column.header for column in columns[:2])
    return (
        f"{table.source}: either {one!r} or {other!r} could be the {key}; "
        f'say which, as in data.columns.{key} = "{one}"'
    )


def read(table: Table, column: Cells, *, blank: bool = False) -> Column:
    """A column's numbers, in the unit that a usual header such as `Price EUR` gives."""
    own = replace(column, unit=role_key(column.header)[1].split("/")[0].strip())
    table.expect([column.key])
    others = [each for each in table.columns if each.key != column.key]
    return replace(table, columns=[own, *others]).column(column.key, blank=blank)


def read_loosely(table: Table, column: Cells) -> Column:
    """Like `read`, but with NaN for all that is no number. It refuses nothing and notes nothing."""
    cells = [cell if read_numeral(cell) or ends_of(cell) else "" for cell in column.cells]
    scratch = Table.of(table.source, table)
    scratch.expect(role_key(each.header)[0] for each in table.columns if each is column)
    try:
        return read(scratch, replace(column, cells=cells), blank=True)
    except InputError:
        return Column(np.full(len(table), np.nan), "", column.header)
