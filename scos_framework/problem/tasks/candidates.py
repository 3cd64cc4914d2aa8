"""The tasks, their workflow and their candidates."""

from collections import Counter
from collections.abc import Collection
from itertools import groupby

from scos_framework.errors import Faults, InputError, lookalikes, nearest, suggestion
from scos_framework.registry.host import Registry
from scos_framework.tables.columns import has
from scos_framework.tables.headers import fold, folded, key_of
from scos_framework.tables.table import Table
from scos_framework.workflow.projects import Project
from scos_framework.workflow.workflow import Workflow

Candidates = dict[str, dict[str, int]]
"""For each task, the row of each provider."""
ALL_AT_ONCE = "parallel"  # as the whole workflow


def read_candidates(
    table: Table, spec: object, plugins: Registry, project: Project | None
) -> tuple[Workflow, Candidates, list[str]]:
    """The workflow, its tasks' candidates, and the task of each row. `spec` may be None."""
    if not len(table):
        raise InputError(f"{table.source}: has no candidates")
    is_word = isinstance(spec, str | list) and spec in (ALL_AT_ONCE, [ALL_AT_ONCE])
    if is_word and ALL_AT_ONCE not in table.text("task"):
        spec = [{ALL_AT_ONCE: list(dict.fromkeys(_task_names(table, ())))}]
    workflow = None if spec is None else Workflow(spec, plugins)
    tasks = _task_names(table, workflow.tasks if workflow else ())
    candidates, faults = _by_task(table, tasks)
    _warn_of_twins(table)
    if workflow is None:
        _warn_of_slips(table, candidates, project)
        order = _precedence(table, tasks, project) if project else list(candidates)
        workflow = Workflow(order, plugins)
    elif project is None and has(table, "predecessors") and not table.was_sought("predecessors"):
        table.expect(["predecessors"])
        table.warnings.append(f"{table.source}: `workflow` is set, so `predecessors` is not used.")
    for task in workflow.tasks:
        if task not in candidates:
            hint = suggestion(task, candidates)
            faults.append(f"workflow: the task {task!r} has no candidates in {table.source}{hint}")
    for task in sorted(candidates.keys() - set(workflow.tasks)):
        row = next(iter(candidates[task].values()))
        match = nearest(task, [other for other in workflow.tasks if other not in candidates])
        hint = f"; did you mean {match!r}?" if match else ""
        faults.append(table.fault(row, "task", f"is missing from the workflow{hint}"))
    faults.raise_any()
    return workflow, {task: candidates[task] for task in workflow.tasks}, tasks


def _by_task(table: Table, tasks: list[str]) -> tuple[Candidates, Faults]:
    """A task's rows mostly stand together, so they are taken a stretch at a time."""
    labels, faults = _labels(table, tasks), Faults()
    candidates: Candidates = {}
    end = 0
    for task, stretch in groupby(tasks):
        start, end = end, end + len(list(stretch))
        candidates.setdefault(task, {}).update(
            zip(labels[start:end], range(start, end), strict=True)
        )
    has_repeats = sum(map(len, candidates.values())) < len(tasks)
    if not has_repeats:
        return candidates, faults
    firsts: dict[tuple[str, str], int] = {}
    for row, pair in enumerate(zip(tasks, labels, strict=True)):
        if (first := firsts.setdefault(pair, row)) != row:
            cause = f"is listed twice for the task {pair[0]!r}, also in row {table.lines[first]}"
            hint = "; tell its quotes apart in a column `option`"
            if has(table, "job") and len(table.cells("job").at([first, row]).distinct) > 1:
                hint = "; to schedule each job by itself, set schedule.slots = 1"
            faults.append(table.fault(row, "provider", cause + hint))
    return candidates, faults


def _warn_of_slips(table: Table, candidates: Candidates, project: Project | None) -> None:
    """A misspelt task has one candidate, which its namesake lacks.

    It is no slip where lone candidates are usual, or where a link names it. Nor do slips of the
    hand change a word's first letter, as from Tiling to Piling.
    """
    lone = [task for task, offers in candidates.items() if len(offers) == 1]
    is_usual = len(lone) > 2 and 2 * len(lone) > len(candidates)
    linked = {link.task for links in project.links.values() for link in links} if project else ()
    # A slip in a task of two candidates leaves two lone tasks, which match each other.
    pairs = {frozenset(pair): pair for pair in lookalikes(lone, candidates)}
    for task, match in pairs.values():
        is_missing_there = candidates[task].keys().isdisjoint(candidates[match])
        is_likely = fold(task)[0] == fold(match)[0] and not (is_usual or task in linked)
        if is_missing_there and (is_likely or key_of(task) == key_of(match)):
            text = f"{task!r} has one candidate and is a task of its own. Is it {match!r}?"
            table.warnings.append(f"{table.source}: {text}")


def _warn_of_twins(table: Table) -> None:
    """Providers whose names differ only in case are two, but may not be meant so."""
    column = table.cells("provider")
    if column.joined.isascii() and column.joined.islower():
        return
    keys = folded(providers := column.distinct)
    if len(set(keys)) < len(keys):
        spelling = dict(zip(keys, providers, strict=True))
        table.warnings.extend(
            f"{table.source}: {name!r} and {spelling[key]!r} are taken as two providers."
            for name, key in zip(providers, keys, strict=True)
            if name != spelling[key]
        )


def _task_names(table: Table, named: Collection[str]) -> list[str]:
    """`Milling` and `milling` are one task, unless the workflow names both."""
    written = table.text("task")
    spelling = {fold(task): task for task in named}
    exact = set(named)
    name_of = {
        task: task if task in exact else spelling.setdefault(fold(task), task)
        for task in table.cells("task").distinct
    }
    table.warnings.extend(
        f"{table.source}: the task {task!r} is taken to be {name!r}."
        for task, name in name_of.items()
        if task != name
    )
    if all(task == name for task, name in name_of.items()):
        return written
    return [name_of[task] for task in written]


def _labels(table: Table, tasks: list[str]) -> list[str]:
    """Each row's provider, with its option where it quotes more than once for the task."""
    providers = table.text("provider")
    if not any(column.key == "option" for column in table.columns):
        return providers
    counts = Counter(zip(tasks, providers, strict=True))
    return [
        f"{provider} ({option})" if option and counts[task, provider] > 1 else provider
        for task, provider, option in zip(
            tasks, providers, table.text("option", blank=True), strict=True
        )
    ]


def _precedence(table: Table, tasks: list[str], project: Project) -> object:
    """The workflow that the `predecessors` column describes, with the tasks spelt as given."""
    spelling = {fold(task): task for task in tasks}
    if len(spelling) > 1 and not any(project.links.values()):
        header = table.cells("predecessors").header
        table.warnings.append(f"{table.source}: `{header}` is empty, so all tasks run at once.")
    return project.renamed(lambda name: spelling.get(fold(name), name)).workflow()
