"""Puts the tasks of all jobs into one network, which is a scheduled problem's workflow."""

from itertools import pairwise

from scos_framework import defaults
from scos_framework.errors import InputError, listed, suggestion
from scos_framework.problem.reading.quotes.jobs import Jobs, full_name
from scos_framework.problem.tasks.candidates import ALL_AT_ONCE
from scos_framework.registry.host import Registry
from scos_framework.registry.options import Config
from scos_framework.tables.headers import fold
from scos_framework.workflow.blocks import Block
from scos_framework.workflow.links import Link, has_more_than_edges, links_in
from scos_framework.workflow.projects import Project
from scos_framework.workflow.workflow import Workflow

SCHEDULABLE = (defaults.SEQUENCE, defaults.PARALLEL, defaults.NETWORK)


def network_of(jobs: Jobs, written: object, plugins: Registry) -> Config:
    """The network in the problem file's syntax. `written` is the user's own workflow, if any."""
    names = list(dict.fromkeys(task for own in jobs.tasks.values() for task in own))
    shared, options = _shared_project(written, names, plugins) if written else (None, {})
    tasks: dict[str, object] = {}
    milestones: dict[str, object] = {}
    for job, own in jobs.tasks.items():
        project = shared or jobs.projects[job] or _in_a_row(list(own))
        full = {fold(bare): name for bare, name in own.items()}
        for name, links in project.flattened().items():
            renamed = [
                x._replace(task=full.get(fold(x.task)) or full_name(job, x.task)) for x in links
            ]
            # A task of the workflow that this job lacks passes its links on, as a milestone does.
            table = tasks if fold(name) in full else milestones
            table[full.get(fold(name)) or full_name(job, name)] = [x.written() for x in renamed]
    return {
        defaults.NETWORK: tasks,
        **({"milestones": milestones} if milestones else {}),
        **options,
    }


def _in_a_row(tasks: list[str]) -> Project:
    links = {later: [Link(earlier)] for earlier, later in pairwise(tasks)}
    return Project("the quotes", {tasks[0]: [], **links})


def _shared_project(written: object, tasks: list[str], plugins: Registry) -> tuple[Project, Config]:
    """The links of a workflow that all jobs follow, and the options of its network."""
    if written in (ALL_AT_ONCE, [ALL_AT_ONCE]) and ALL_AT_ONCE not in tasks:
        return Project("workflow", {task: [] for task in tasks}), {}
    workflow = Workflow(written, plugins)
    for block in workflow.structures:
        if block.kind not in SCHEDULABLE:
            raise InputError(
                f"{block.place}: {block.kind!r} cannot be scheduled, as a schedule needs each task "
                "to run once, and to wait for all before it. Use sequence, parallel or network"
            )
    named, quoted = set(map(fold, workflow.tasks)), set(map(fold, tasks))
    for task in (task for task in workflow.tasks if fold(task) not in quoted):
        raise InputError(f"workflow: the task {task!r} has no candidates{suggestion(task, tasks)}")
    if absent := [task for task in tasks if fold(task) not in named]:
        raise InputError(f"workflow: lacks {listed(absent)}, which the quotes have")

    [first, *others] = workflow.series
    if isinstance(first, Block) and first.kind == defaults.NETWORK and not others:
        links = {name: own for table in links_in(first).values() for name, own in table.items()}
        return Project("workflow", links), {
            x: y for x, y in first.options.items() if x == "working_time"
        }
    for block in filter(has_more_than_edges, workflow.structures):
        raise InputError(
            f"{block.place}: a network with lags or milestones can be scheduled only if it is the "
            "whole workflow; put the other tasks into it"
        )
    links = {task: [] for task in workflow.tasks}
    for origin, target in workflow.legs:
        if origin is not None and target is not None:
            links[target].append(Link(origin))
    return Project("workflow", links), {}
