"""Reads which task follows which, by names or by numbers, from predecessors or successors."""

import re
from collections.abc import Mapping

from scos_framework.errors import Faults, InputError, suggestion
from scos_framework.problem.reading.quotes.columns import either_or, has, usual
from scos_framework.tables.cells import error_in
from scos_framework.tables.headers import fold
from scos_framework.tables.table import Cells, Table
from scos_framework.tables.vocabulary import PREDECESSORS, SUCCESSORS, TASK_IDS, TASKS

KEY = "predecessors"
NOTHING = ("none", "n/a", "na", "nil", "start", "end", "finish")
_OTHER_HEADERS = (
    r"(?:\w*id_|wbs_)predecessors?|predecessors?_(?:ids?|nos?|names?|tasks?|activities)"
)
_LINK = r"(?i)(.*?) ?(FS|SS|FF|SF)? ?(?:([-+]) ?(\d[\d.]*) ?[a-z%]*\??)?"
_LINK_NAMES = {"SS": "start-to-start", "FF": "finish-to-finish", "SF": "start-to-finish"}

Links = dict[str, list[str]]
"""For each task, the others that its cell names."""


def take_dependencies(table: Table) -> None:
    """Leave a column `predecessors` in which each row has its task's, as a tuple of names."""
    before = [table.cells(KEY)] if has(table, KEY) else usual(table, PREDECESSORS)
    after = [] if has(table, KEY) else usual(table, SUCCESSORS)
    if not (before or after):  # such as `Predecessor IDs` or `Unique ID Predecessors`
        before = [x for x in table.columns if re.fullmatch(_OTHER_HEADERS, x.key)]
    if len(before) > 1 and before[0].names != before[1].names:
        raise InputError(either_or(table, KEY, before))
    if not (columns := before[:1] + after[:1]):
        return
    tasks = table.text("task")
    earlier: Links = {fold(task): [] for task in tasks}
    for column in columns:
        table.expect([column.key])
        if column.key != KEY:
            table.note(f"the order of the tasks is taken from {column.header!r}.")
        for task, others in _links(table, column, tasks).items():
            for other in others:
                first, second = (other, task) if column in before else (task, other)
                earlier[fold(second)].append(first)
    cells = [tuple(dict.fromkeys(earlier[fold(task)])) for task in tasks]
    rest = [column for column in table.columns if column.key != KEY]
    table.columns = [*rest, Cells(columns[0].header, KEY, "", cells)]


def _links(table: Table, column: Cells, tasks: list[str]) -> Links:
    """One row of each task is enough."""
    numbers = [x for x in table.columns if x.key in ("", *TASK_IDS, *TASKS) and x.key != "task"]
    numbers = [x for x in numbers if column.key == f"{x.key}_{KEY}"] or sorted(
        numbers, key=lambda x: x.key == "unique_id"
    )
    names = {fold(task): task for task in reversed(tasks)}
    known = dict(names)
    for own in reversed(numbers):
        owners = {
            (fold(x), names[fold(task)]) for x, task in zip(own.names, tasks, strict=True) if x
        }
        if len(dict(owners)) == len(owners):
            known |= dict(owners) | names
    links: Links = {}
    faults = Faults()
    for row, (task, cell) in enumerate(zip(tasks, column.names, strict=True)):
        try:
            others = _named_in(cell, known)
        except ValueError as error:
            faults.append(table.fault(row, column.header, str(error)))
            continue
        if others and set(links.setdefault(names[fold(task)], others)) != set(others):
            faults.append(table.fault(row, column.header, f"differs from another row of {task!r}"))
    faults.raise_any()
    if any(fold(x) not in names for cell in column.distinct for x in _split(cell, known)):
        table.expect(each.key for each in numbers)
    return links


def _split(cell: str, known: Mapping[str, str]) -> list[str]:
    names = [cell] if fold(cell) in known else re.split(r"[;|\n]", cell)
    names = [x for name in names for x in ([name] if fold(name) in known else name.split(","))]
    return [name.strip() for name in names if name.strip(" -–—") or fold(name) in known]


def _named_in(cell: str, known: Mapping[str, str]) -> list[str]:
    """Raises ValueError with the cause."""
    if cause := error_in(cell):
        raise ValueError(cause)
    tasks = []
    for name in _split(cell, known):
        link = re.fullmatch(_LINK, name)
        if fold(name) in known:
            tasks.append(known[fold(name)])
        elif link and fold(link[1]) in known:
            if kind := _LINK_NAMES.get((link[2] or "").upper()):
                raise ValueError(f"is a {kind} link ({link[2]}); only finish-to-start is supported")
            if link[4] and float(link[4].rstrip(".")):
                raise ValueError("has a lag, which is not supported; make the wait a task")
            tasks.append(known[fold(link[1])])
        elif fold(name) not in NOTHING:
            hint = suggestion(name, dict.fromkeys(known.values()))
            raise ValueError(f"names the unknown task {name!r}{hint}")
    return tasks
