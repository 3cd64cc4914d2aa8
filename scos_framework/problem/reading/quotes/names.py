"""Finds the columns that name the providers and the tasks."""

import re
from collections.abc import Collection
from dataclasses import replace

from scos_framework.errors import InputError
from scos_framework.formats.sheet import fill_down
from scos_framework.tables.columns import BY_HEADER, adopt, either_or, enter, has, swap, usual
from scos_framework.tables.table import Cells, Table, are_figures
from scos_framework.tables.vocabulary import (
    MACHINES,
    MEASURES,
    MODES,
    PROVIDERS,
    REMARKS,
    STEPS,
    TASK_IDS,
    TASKS,
)

UNSCHEDULED_JOBS = (
    "all the jobs are taken as parts of one workflow. If they run side by side and compete for "
    "the providers, set schedule.slots = 1."
)


def take_providers(table: Table) -> None:
    """Names that differ only in spaces that cannot be seen are one provider."""
    if not has(table, "provider"):
        likeliest_first = (usual(table, group) for group in (*PROVIDERS, MODES, MACHINES))
        columns = next(filter(None, likeliest_first), [])
        named = [column for column in columns if not are_figures(column.cells)] or columns
        if any(column.names != named[0].names for column in named):
            raise InputError(either_or(table, "provider", named))
        for column in named[:1]:
            adopt(table, column, "provider")
            setting = None if column.key in MODES else ("data.columns.provider", column.header)
            enter(table, "column", [column.header], "the provider", BY_HEADER, setting=setting)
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
    return ours or usual(table, (*TASKS, *TASK_IDS)) or _worded_columns(table)


def _worded_columns(table: Table) -> list[Cells]:
    """Failing a usual header: the first column of words that are not all a provider's own.

    A provider's country or contact is the same in all its rows, which its tasks are not.
    """
    providers = table.cells("provider")
    worded = _unexplained_words(table)
    varying = [x for x in worded if _varies_within(x, providers)]
    shared = [x for x in worded if len(x.distinct) < len(table)]
    return (varying or shared or worded)[:1]


def _unexplained_words(table: Table) -> list[Cells]:
    """The columns of words whose headers do not say that they are something other than tasks."""
    others = (*REMARKS, *MEASURES, "provider", "site", "option")
    return [x for x in table.columns if x.key not in others and not are_figures(x.cells)]


def refuse_hidden_tasks(table: Table, groups: Cells) -> None:
    """Stop if a schedule's column of jobs would pass for the tasks, but another splits it up.

    A job's operations would otherwise be taken for rival quotes, of which only one is carried out.
    """
    groups = filled_down(groups)
    for column in (*usual(table, TASK_IDS), *_unexplained_words(table)):
        if _varies_within(filled_down(column), groups):
            raise InputError(either_or(table, "task", [column, groups]))


def take_tasks(table: Table) -> None:
    """Of several usual columns, take the one under which no provider quotes twice."""
    if not has(table, "task") and (columns := task_columns(table)):
        chosen = _naming(table, [filled_down(column) for column in columns])
        if len(chosen) == 1 and not table.is_wide:
            adopt(table, next(x for x in columns if x.header == chosen[0].header), "task")
        else:
            cells = [
                " ".join(" ".join(row).split())
                for row in zip(*(x.names for x in chosen), strict=True)
            ]
            table.expect(column.key for column in chosen)
            table.columns.append(Cells(chosen[0].header, "task", "", cells))
        if len(chosen) > 1 and any(column.key == "job" for column in chosen):
            table.note(UNSCHEDULED_JOBS, warn=True)
        headers = [column.header for column in chosen]
        setting = ("data.columns.task", headers[0]) if len(headers) == 1 else None
        evidence = "it tells each provider's quotes apart"
        enter(table, "column", headers, "the task", evidence, setting=setting)
    if not has(table, "task"):
        raise InputError(
            f"{table.source}: no column names the tasks; say which does, as in "
            f'data.columns.task = "{table.columns[0].header}"'
        )
    if "" in table.cells("task").distinct:
        fill_down(table, table.cells("task"))


def _naming(table: Table, columns: list[Cells]) -> list[Cells]:
    options = table.cells("option").names if has(table, "option") else [""] * len(table)
    for groups in (x for x in table.columns if x.own_key in ("job", "product") and x.key != "task"):
        options = [f"{a}\n{b}" for a, b in zip(options, groups.names, strict=True)]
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
        if len(other.distinct) < len(table) and _varies_within(other, best):
            raise InputError(either_or(table, "task", [best, other]))
    _refuse_steps_as_rivals(table, best, columns)
    # A description that comes twice needs its item's number.
    wordier = [x for x in columns[: columns.index(best)] if not _varies_within(x, best)]
    return [best, *wordier[:1]]


def _refuse_steps_as_rivals(table: Table, items: Cells, columns: list[Cells]) -> None:
    """In a routing, no machine need appear twice for one part, yet the part is no single task."""
    for steps in (column for column in columns if column.key in STEPS):
        is_own_wording = len(steps.distinct) == len(table)
        if not is_own_wording and _varies_within(steps, items):
            raise InputError(
                f"{table.source}: one {items.header!r} has more than one {steps.header!r}. If all "
                f'must be done, set data.columns.job = "{items.header}" and schedule.slots = 1, '
                f'or "unlimited". If one is enough, set data.columns.task = "{items.header}"'
            )


def _varies_within(column: Cells, groups: Cells) -> bool:
    """Whether two rows have the same name under `groups`, and different ones under `column`."""
    pairs = set(zip(groups.names, column.names, strict=True))
    return len(pairs) > len(groups.distinct)


def filled_down(column: Cells) -> Cells:
    """With the name above in each empty cell, as a merged cell means."""
    if "" not in column.distinct:
        return column
    names = list(column.names)
    for row in range(1, len(names)):
        names[row] = names[row] or names[row - 1]
    return replace(column, cells=names)


def without_rows(table: Table, gone: Collection[int]) -> Table:
    """The other rows. A task's name that stood only beside a row that goes is handed down."""
    if not gone:
        return table
    for column in task_columns(table):
        if "" in column.distinct and not table.is_wide:
            cells = list(column.cells)
            for row in sorted(gone):
                if row + 1 < len(cells) and cells[row + 1] == "":
                    cells[row + 1] = cells[row]
            swap(table, column, replace(column, cells=cells))
    return table.at([row for row in range(len(table)) if row not in gone])


def _plain(name: str) -> str:
    return " ".join(re.sub(r"[\u200b-\u200d\ufeff\xad]", "", name).split())
