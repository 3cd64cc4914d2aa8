"""The tasks, their workflow and their candidates."""

import re
from collections.abc import Collection

from scos_framework.errors import Faults, InputError, listed, lookalikes, suggestion
from scos_framework.problem.settings import Settings
from scos_framework.registry.host import Registry
from scos_framework.tables.headers import fold
from scos_framework.tables.table import Table
from scos_framework.workflow.workflow import Workflow

Candidates = dict[str, dict[str, int]]
"""For each task, the row of each provider."""


def read_candidates(
    table: Table, settings: Settings, plugins: Registry
) -> tuple[Workflow, Candidates, list[str]]:
    """The workflow, its tasks' candidates, and the task of each row."""
    if not len(table):
        raise InputError(f"{table.source}: has no candidates")
    workflow = None if settings.workflow is None else Workflow(settings.workflow, plugins)
    tasks = _task_names(table, workflow.tasks if workflow else ())
    candidates: Candidates = {}
    faults = Faults()
    for row, (task, provider) in enumerate(zip(tasks, table.text("provider"), strict=True)):
        first = candidates.setdefault(task, {}).setdefault(provider, row)
        if first != row:
            cause = f"is listed twice for the task {task!r}, also in row {table.lines[first]}"
            faults.append(table.fault(row, "provider", cause))
    providers = dict.fromkeys(table.text("provider"))
    spelling = {fold(name): name for name in providers}
    table.warnings.extend(
        f"{table.source}: {name!r} and {spelling[fold(name)]!r} are taken as two providers."
        for name in (providers if len(spelling) < len(providers) else ())
        if name != spelling[fold(name)]
    )
    if workflow is None:
        lone = [task for task, offers in candidates.items() if len(offers) == 1]
        # A slip in a task of two candidates leaves two lone tasks, which match each other.
        pairs = {frozenset(pair): pair for pair in lookalikes(lone, candidates)}
        table.warnings.extend(
            f"{table.source}: {task!r} has one candidate and is a task of its own. Is it {match!r}?"
            for task, match in pairs.values()
        )
        order = _precedence(table, tasks) if "predecessors" in table else list(candidates)
        workflow = Workflow(order, plugins)
    elif "predecessors" in table:
        table.warnings.append(f"{table.source}: `workflow` is set, so `predecessors` is not used.")
    for task in workflow.tasks:
        if task not in candidates:
            hint = suggestion(task, candidates)
            faults.append(f"workflow: the task {task!r} has no candidates in {table.source}{hint}")
    for task in sorted(candidates.keys() - set(workflow.tasks)):
        row = next(iter(candidates[task].values()))
        faults.append(table.fault(row, "task", "is missing from the workflow"))
    faults.raise_any()
    return workflow, {task: candidates[task] for task in workflow.tasks}, tasks


def _task_names(table: Table, named: Collection[str]) -> list[str]:
    """`Milling` and `milling` are one task, unless the workflow names both."""
    written = table.text("task")
    spelling = {fold(task): task for task in named}
    exact = set(named)
    name_of = {
        task: task if task in exact else spelling.setdefault(fold(task), task)
        for task in dict.fromkeys(written)
    }
    table.warnings.extend(
        f"{table.source}: the task {task!r} is taken to be {name!r}."
        for task, name in name_of.items()
        if task != name
    )
    return [name_of[task] for task in written]


def _precedence(table: Table, tasks: list[str]) -> object:
    """The graph that the `predecessors` column describes. One row of each task is enough."""
    import networkx as nx

    known = {fold(task): task for task in tasks}
    before: dict[str, set[str]] = {}
    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_nodes_from(tasks)
    faults = Faults()
    for row, (task, cell) in enumerate(
        zip(tasks, table.text("predecessors", blank=True), strict=True)
    ):
        names = [cell] if fold(cell) in known else re.split(r"[;|\n]", cell)
        names = [x for name in names for x in ([name] if fold(name) in known else name.split(","))]
        names = [name.strip() for name in names if name.strip(" -–") or name in known]
        if unknown := [name for name in names if fold(name) not in known]:
            cause = f"names the unknown task {unknown[0]!r}{suggestion(unknown[0], known.values())}"
            faults.append(table.fault(row, "predecessors", cause))
        elif names:
            earlier = [known[fold(name)] for name in names]
            if before.setdefault(task, set(earlier)) != set(earlier):
                faults.append(
                    table.fault(row, "predecessors", f"differs from another row of {task!r}")
                )
            graph.add_edges_from((other, task) for other in earlier)
    if not faults and not nx.is_directed_acyclic_graph(graph):
        cycle = [edge[0] for edge in nx.find_cycle(graph)]
        path = " → ".join([*cycle, cycle[0]])
        faults.append(f"{table.source}, column 'predecessors': a cycle runs through {path}")
    faults.raise_any()
    if not before and len(known) > 1:
        table.warnings.append(f"{table.source}: `predecessors` is empty, so all tasks run at once.")
    return graph


def narrowed(candidates: Candidates, settings: Settings) -> Candidates:
    """The candidates that `pin` and `exclude` leave."""
    faults = Faults()
    everyone = dict.fromkeys(name for offers in candidates.values() for name in offers)
    for provider in settings.exclude:
        if provider not in everyone:
            faults.append(f"exclude: unknown provider {provider!r}{suggestion(provider, everyone)}")
    for task, provider in settings.pin.items():
        if task not in candidates:
            faults.append(f"pin: unknown task {task!r}{suggestion(task, candidates)}")
        elif provider not in candidates[task]:
            hint = suggestion(provider, candidates[task])
            faults.append(f"pin: {provider!r} is no candidate for {task!r}{hint}")
        elif provider in settings.exclude:
            faults.append(f"pin: {provider!r} is pinned to {task!r} and also excluded")
    faults.raise_any()
    left = {
        task: {
            name: row
            for name, row in offers.items()
            if name not in settings.exclude and settings.pin.get(task, name) == name
        }
        for task, offers in candidates.items()
    }
    if empty := [task for task, offers in left.items() if not offers]:
        raise InputError(f"exclude: leaves no candidate for {listed(empty)}")
    return left
