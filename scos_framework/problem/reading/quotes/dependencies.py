"""Reads which task follows which, by names or by numbers, from predecessors or successors."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from scos_framework.errors import Faults, InputError, suggestion
from scos_framework.problem.reading.quotes import outline
from scos_framework.problem.reading.quotes.names import task_columns
from scos_framework.tables.cells import error_in
from scos_framework.tables.columns import BY_HEADER, either_or, enter, has, line_of, usual
from scos_framework.tables.headers import fold
from scos_framework.tables.table import Cells, Table
from scos_framework.tables.vocabulary import PREDECESSORS, SUCCESSORS, TASK_IDS, TASKS
from scos_framework.workflow.links import Link
from scos_framework.workflow.projects import Project

KEY = "predecessors"
NOTHING = ("none", "n/a", "na", "nil", "start", "end", "finish")
_OTHER_HEADERS = (
    r"(?:\w*id_|wbs_)predecessors?|predecessors?_(?:ids?|nos?|names?|tasks?|activities)"
)


class Outline(NamedTuple):
    """A sheet's milestones and summaries, which are set aside while its quotes are read."""

    whole: Table  # with those rows still in it
    milestones: set[int]
    summaries: set[int]
    parents: dict[int, int]


class Known(Mapping[str, str]):
    """Leads from a task's name or number, however it is spelt, to the task."""

    def __init__(self, by_fold: dict[str, str]) -> None:
        self._by_fold = by_fold

    def __getitem__(self, name: str) -> str:
        return self._by_fold[fold(name)]

    def __iter__(self) -> Iterator[str]:
        return iter(self._by_fold)

    def __len__(self) -> int:
        return len(self._by_fold)


def set_outline_aside(table: Table) -> tuple[Table, Outline | None]:
    """The table without its milestones and summaries. A heading that no link touches stays."""
    before, after = _link_columns(table)
    if not (columns := before + after):
        return table, None
    parents = outline.parents(table)
    summaries = outline.same_lines(table, set(parents.values()))
    milestones = set()
    if idle := outline.rows_without_work(table) - summaries:
        milestones = outline.same_lines(table, _linked(table, idle, columns))
    if not (summaries or milestones):
        return table, None
    aside = summaries | milestones
    for kind, rows, evidence in (
        ("a summary", summaries, "the outline has other rows under it"),
        ("a milestone", milestones, "it has links but no work"),
    ):
        if lines := [line_of(table, row) for row in sorted(rows)]:
            has_provider = not table.is_wide and any(table.cells("provider").names[x] for x in rows)
            enter(table, "row", lines, kind, evidence, warn=has_provider)
    rest = table.at([row for row in range(len(table)) if row not in aside])
    return rest, Outline(table, milestones, summaries, parents)


def _linked(table: Table, rows: set[int], columns: list[Cells]) -> set[int]:
    """Those of the rows that have a link, or that a link names."""
    labels = [*task_columns(table), *_number_columns(table)]
    known = Known({fold(name): name for column in labels for name in column.distinct if name})
    written = (
        name for column in columns for cell in column.distinct for name in _split(cell, known)
    )
    named = {fold(link.task) for name in written if (link := Link.read(name, known))}
    return {
        row
        for row in rows
        if any(Link.read(x, known) for own in columns for x in _split(own.names[row], known))
        or any(fold(column.names[row]) in named for column in labels)
    }


def _link_columns(table: Table) -> tuple[list[Cells], list[Cells]]:
    """The column of predecessors and that of successors, each if there is one."""
    before = [table.cells(KEY)] if has(table, KEY) else usual(table, PREDECESSORS)
    after = [] if has(table, KEY) else usual(table, SUCCESSORS)
    if not (before or after):  # such as `Predecessor IDs` or `Unique ID Predecessors`
        before = [x for x in table.columns if re.fullmatch(_OTHER_HEADERS, x.key)]
    if len(before) > 1 and before[0].names != before[1].names:
        raise InputError(either_or(table, KEY, before))
    return before[:1], after[:1]


def _number_columns(table: Table) -> list[Cells]:
    return [x for x in table.columns if x.key in ("", *TASK_IDS, *TASKS) and x.key != "task"]


def take_dependencies(table: Table, aside: Outline | None) -> Project | None:
    """The links. It leaves a column `predecessors` with each row's, as a tuple of names."""
    if not any(_link_columns(table)):
        return None
    rows = _with_rows_set_aside(table, aside) if aside else table
    before, after = _link_columns(rows)
    spelling = {fold(task): task for task in reversed(rows.text("task"))}
    tasks = [spelling[fold(task)] for task in rows.text("task")]
    project = Project(
        f"{table.source}, column {(before + after)[0].header!r}", {x: [] for x in tasks}
    )
    for column in before + after:
        table.expect([column.key])
        if column.key != KEY:
            enter(table, "column", [column.header], "the order of the tasks", BY_HEADER)
        for task, links in _links(rows, column, tasks).items():
            for link in links:
                if column in before:
                    project.links[task].append(link)
                else:
                    project.links[link.task].append(link._replace(task=task))
    if aside:
        _add_outline(project, aside, dict(zip(_lines(rows), tasks, strict=True)))

    cells = [tuple(dict.fromkeys(x.task for x in project.links[task])) for task in tasks]
    rest = [column for column in table.columns if column.key != KEY]
    table.columns = [*rest, Cells((before + after)[0].header, KEY, "", cells[: len(table)])]
    return project


def _with_rows_set_aside(table: Table, aside: Outline) -> Table:
    """The quotes, and then the milestones and summaries, under names that no other row has."""
    rows = sorted(aside.milestones | aside.summaries)
    cells_under = {x.header: [x.cells[row] for row in rows] for x in aside.whole.columns}
    lines = [line_of(aside.whole, row) for row in rows]
    task_column = table.cells("task")
    labels = [x for x in aside.whole.columns if x.header == task_column.header]
    line_by_name = {fold(name): "" for name in task_column.distinct}
    names = []
    for row, line in zip(rows, lines, strict=True):
        name = labels[0].names[row] or f"row {line}"
        is_own = line_by_name.setdefault(fold(name), line) == line
        names.append(name if is_own else f"{name} (row {line})")

    def extended(column: Cells) -> Cells:
        more = names if column is task_column else cells_under.get(column.header, [""] * len(rows))
        return replace(column, cells=[*column.cells, *more])

    all_lines = [*_lines(table), *(str(aside.whole.lines[row]) for row in rows)]
    return replace(table, columns=list(map(extended, table.columns)), lines=all_lines)


def _lines(table: Table) -> list[str]:
    return [str(table.lines[row]) for row in range(len(table))]


def _add_outline(project: Project, aside: Outline, task_at: dict[str, str]) -> None:
    """`task_at` has the name for each line. A heading or a total has none."""
    name_of = {row: task_at.get(line, "") for row, line in enumerate(_lines(aside.whole))}
    project.milestones = {name_of[row] for row in aside.milestones}
    project.children = {name_of[row]: [] for row in sorted(aside.summaries)}
    for row, parent in aside.parents.items():
        if name_of[row]:
            project.children[name_of[parent]].append(name_of[row])


def _links(table: Table, column: Cells, tasks: list[str]) -> dict[str, list[Link]]:
    """For each task, what its cell names. One row of each task is enough."""
    numbers = _number_columns(table)
    numbers = [x for x in numbers if column.key == f"{x.key}_{KEY}"] or sorted(
        numbers, key=lambda x: x.key == "unique_id"
    )
    names = {fold(task): task for task in tasks}
    by_fold = dict(names)
    for own in reversed(numbers):
        owners = {(fold(x), task) for x, task in zip(own.names, tasks, strict=True) if x}
        if len(dict(owners)) == len(owners):
            by_fold |= dict(owners) | names
    known = Known(by_fold)

    links: dict[str, list[Link]] = {}
    faults = Faults()
    for row, (task, cell) in enumerate(zip(tasks, column.names, strict=True)):
        try:
            others = _named_in(cell, known)
        except ValueError as error:
            faults.append(table.fault(row, column.header, str(error)))
            continue
        if others and set(links.setdefault(task, others)) != set(others):
            faults.append(table.fault(row, column.header, f"differs from another row of {task!r}"))
    faults.raise_any()
    if any(fold(x) not in names for cell in column.distinct for x in _split(cell, known)):
        table.expect(each.key for each in numbers)
    return links


def _split(cell: str, known: Known) -> list[str]:
    names = [cell] if cell in known else re.split(r"[;|\n]", cell)
    names = [x for name in names for x in ([name] if _is_one(name, known) else name.split(","))]
    return [name.strip() for name in names if name.strip(" -–—") or name in known]


def _is_one(text: str, known: Known) -> bool:
    """Whether any comma in it is part of a name, or the decimal mark of a lag with a unit."""
    link = Link.read(text, known)
    return bool(link and ("," in link.task or link.unit))


def _named_in(cell: str, known: Known) -> list[Link]:
    """Raises ValueError with the cause."""
    if cause := error_in(cell):
        raise ValueError(cause)
    links = []
    for name in _split(cell, known):
        if link := Link.read(name, known):
            links.append(link._replace(task=known[link.task]))
        elif fold(name) not in NOTHING:
            hint = suggestion(name, dict.fromkeys(known.values()))
            raise ValueError(f"names the unknown task {name!r}{hint}")
    return links
