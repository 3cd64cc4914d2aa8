"""Looks columns up by the usual words for them, and gives them our names."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from scos_framework.tables.account import Finding, Part
from scos_framework.tables.headers import split_header
from scos_framework.tables.numerals import holds_figure
from scos_framework.tables.table import Cells, Table, are_figures
from scos_framework.tables.units import is_time
from scos_framework.tables.vocabulary import is_no_bid, role_key

BY_HEADER = "its header is a usual word for that"


def has(table: Table, *keys: str) -> bool:
    """Whether it has any of these columns. Asking does not count as using them."""
    return any(column.key in keys for column in table.columns)


def is_mapped(column: Cells) -> bool:
    """Whether `data.columns` gave it its key."""
    return not column.own_key and column.key != split_header(column.header)[0]


def usual(table: Table, keys: Iterable[str]) -> list[Cells]:
    """The columns that have one of these headers, likeliest first; or those mapped to one."""
    keys = list(keys)
    own = [column for column in table.columns if not column.owner]
    free = [(role_key(x.header)[0], x) for x in own if x.key == split_header(x.header)[0]]
    return [x for x in own if is_mapped(x) and x.key in keys] or [
        column for key in keys for role, column in free if role == key
    ]


def figures_under(table: Table, keys: Iterable[str]) -> list[Cells]:
    """Those `usual` columns that hold amounts, and no times or percentages."""
    columns = (x for x in usual(table, keys) if not is_time(x.unit) and x.unit != "%")
    return [column for column in columns if _holds_amounts(column)]


def _holds_amounts(column: Cells) -> bool:
    """Under such a header, half the cells are enough. The others are then faults to name."""
    first = [cell for cell in column.cells[:200] if cell != ""]
    is_half = first and 2 * sum(map(holds_figure, first)) >= len(first)
    return bool(is_half) or are_figures(column.cells) or any(map(is_no_bid, column.cells))


def swap(table: Table, column: Cells, new: Cells) -> None:
    table.columns = [new if each is column else each for each in table.columns]


def adopt(table: Table, column: Cells, key: str) -> None:
    """Take a column for one of ours. It keeps its own name too."""
    swap(
        table, column, replace(column, key=key, own_key=column.key, unit=role_key(column.header)[1])
    )


def put(table: Table, column: Cells) -> None:
    """Add a column that was worked out, in place of any that has its name."""
    table.columns = [
        *(each for each in table.columns if each.key != column.key),
        replace(column, is_worked_out=True),
    ]


def enter(
    table: Table,
    part: Part,
    names: Sequence[str],
    role: str,
    evidence: str,
    *,
    setting: tuple[str, object] | None = None,
    sentence: str = "",
    warn: bool = False,
) -> None:
    """Put a decision in the table's account, and tell the user. `warn` is for leaving data out."""
    entry = Finding(
        table.source, part, tuple(dict.fromkeys(names)), role, evidence, setting, sentence
    )
    table.account.enter(entry)
    table.note(str(entry), warn=warn)


def either_or(table: Table, key: str, columns: list[Cells]) -> str:
    """The message that two columns could both be one of ours."""
    one, other = (column.header for column in columns[:2])
    return (
        f"{table.source}: either {one!r} or {other!r} could be the {key}; "
        f'say which, as in data.columns.{key} = "{one}"'
    )


def line_of(table: Table, row: int) -> str:
    """The row's number in its file, without the bidder that a wide sheet adds."""
    return str(table.lines[row]).split(" ")[0]
