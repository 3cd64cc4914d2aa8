"""Finds the columns that name the providers and the tasks."""

import re
from dataclasses import replace

from scos_framework.errors import InputError
from scos_framework.formats.sheet import fill_down
from scos_framework.problem.reading.quotes.columns import adopt, either_or, has, usual
from scos_framework.tables.table import Cells, Table, are_figures
from scos_framework.tables.vocabulary import MODES, PROVIDERS, TASK_IDS, TASKS


def take_providers(table: Table) -> None:
    """Names that differ only in spaces that cannot be seen are one provider."""
    if not has(table, "provider"):
        columns = next(filter(None, (usual(table, group) for group in (*PROVIDERS, MODES))), [])
        named = [column for column in columns if not are_figures(column.cells)] or columns
        if any(column.names != named[0].names for column in named):
            raise InputError(either_or(table, "provider", named))
        for column in named[:1]:
            adopt(table, column, "provider")
            table.note(f"{column.header!r} is taken for the provider.")
            if column.key in MODES:
                _name_modes(table, column)
    column = table.cells("provider")
    text = column.joined.replace("\n", "|")
    if text.isprintable() and "  " not in text:  # no space but the plain one is printable
        return
    plain = {name: _plain(name) for name in column.distinct}
    spelling = {plain[name]: name for name in sorted(plain, key=lambda x: x == plain[x])}
    if len(spelling) < len(plain):
        table.note("providers' names that differ only in their spaces are taken as one.")
        names = [spelling[plain[name]] for name in column.names]
        table.columns = [replace(x, cells=names) if x is column else x for x in table.columns]


def _name_modes(table: Table, column: Cells) -> None:
    """A bare 2 becomes `Mode 2`."""
    names = [f"{column.header} {name}" if name.isdigit() else name for name in column.names]
    table.columns = [
        replace(x, cells=names, own_key=None) if x.key == "provider" else x for x in table.columns
    ]


def task_columns(table: Table) -> list[Cells]:
    """All that may say which task a row is for."""
    ours = [column for column in table.columns if column.key == "task"]
    return ours or usual(table, (*TASKS, *TASK_IDS))


def take_tasks(table: Table) -> None:
    """Of several usual columns, take the one under which no provider quotes twice."""
    if not has(table, "task") and (columns := task_columns(table)):
        chosen = _naming(table, [_filled(column) for column in columns])
        if len(chosen) == 1 and not table.is_wide:
            adopt(table, next(x for x in columns if x.header == chosen[0].header), "task")
        else:
            cells = [
                " ".join(" ".join(row).split())
                for row in zip(*(x.names for x in chosen), strict=True)
            ]
            table.expect(column.key for column in chosen)
            table.columns.append(Cells(chosen[0].header, "task", "", cells))
        table.note(f"{' with '.join(repr(x.header) for x in chosen)} is taken for the task.")
    if "" in table.cells("task").distinct:
        fill_down(table, table.cells("task"))


def _naming(table: Table, columns: list[Cells]) -> list[Cells]:
    options = table.cells("option").names if has(table, "option") else [""] * len(table)
    providers = table.cells("provider").names

    def separates(*some: Cells) -> bool:
        rows = zip(providers, options, *(column.names for column in some), strict=True)
        return len(set(rows)) == len(table)

    columns = [column for column in columns if "" not in column.distinct] or columns
    columns.sort(key=lambda column: are_figures(column.cells))  # words make better names
    fitting = [column for column in columns if separates(column)]
    if not fitting:
        pairs = ([a, b] for n, b in enumerate(columns) for a in columns[n + 1 :] if separates(a, b))
        return next(pairs, columns[:1])
    # A running number, or each bidder's own wording, would make every quote a task of its own.
    fewest = min(len(column.distinct) for column in fitting)
    best = next(column for column in fitting if len(column.distinct) == fewest)
    for other in fitting:
        if len(other.distinct) < len(table) and _pairings(best, other) > fewest:
            raise InputError(either_or(table, "task", [best, other]))
    # A description that comes twice needs its item's number.
    wordier = [x for x in columns[: columns.index(best)] if _pairings(best, x) == fewest]
    return [best, *wordier[:1]]


def _pairings(one: Cells, other: Cells) -> int:
    return len(set(zip(one.names, other.names, strict=True)))


def _filled(column: Cells) -> Cells:
    names = list(column.names)
    for row in range(1, len(names)):
        names[row] = names[row] or names[row - 1]
    return replace(column, cells=names)


def _plain(name: str) -> str:
    return " ".join(re.sub(r"[\u200b-\u200d\ufeff\xad]", "", name).split())
