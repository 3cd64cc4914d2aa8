"""Applies a pin, an exclusion, a rule or a pair that names a bare task to each job that has it."""

from collections.abc import Mapping
from dataclasses import replace

from scos_framework.problem.settings import Settings
from scos_framework.tables.columns import has, swap
from scos_framework.tables.roster import Roster
from scos_framework.tables.table import Table


def narrowing_by_job(settings: Settings, roster: Roster, started: Mapping[str, str]) -> Settings:
    """The settings with full names in pins and exclusions. Started tasks keep their providers."""

    def tasks(name: str) -> list[str]:
        in_jobs = roster.full_names(name) if roster.tasks.find(name) is None else {}
        return [task for task in in_jobs.values() or [name] if task not in started]

    # One job's own pin wins over that of all jobs.
    general_first = sorted(
        settings.pin.items(), key=lambda pin: roster.tasks.find(pin[0]) is not None
    )
    pins = {task: provider for name, provider in general_first for task in tasks(name)}
    excluded = []
    for entry in settings.exclude:
        name, equals, provider = entry.partition("=")
        if not equals or roster.providers.find(entry) is not None:
            excluded.append(entry)
            continue
        own = tasks(name.strip())
        # A job in which that provider does not quote for the task has nothing to exclude.
        number = roster.providers.find(provider.strip())
        quoted = [
            x
            for x in own
            if len(own) > 1 and number in roster.providers.of_rows[roster.task_rows(x)]
        ]
        excluded += [f"{task}={provider}" for task in quoted or own]
    return settings.model_copy(update={"pin": pins | dict(started), "exclude": excluded})


def pairs_by_job(table: Table, roster: Roster) -> Table:
    """The pairs table, with a row for each job in place of one that names bare tasks."""
    keys = [key for key in ("task", "other_task") if has(table, key)]
    rows: list[int] = []
    names: list[list[str]] = []
    for row, written in enumerate(zip(*(table.text(key, blank=True) for key in keys), strict=True)):
        bare = {x: roster.full_names(x) for x in written if roster.tasks.find(x) is None}
        bare = {name: in_jobs for name, in_jobs in bare.items() if in_jobs}
        jobs = [job for job in roster.jobs if bare and all(job in own for own in bare.values())]
        own = [[bare[x][job] if x in bare else x for x in written] for job in jobs]
        own = own if bare else [list(written)]
        rows += [row] * len(own)
        names += own
    if not keys:
        return table
    expanded = table.at(rows)
    for place, key in enumerate(keys):
        column = expanded.cells(key)
        swap(expanded, column, replace(column, cells=[own[place] for own in names]))
    return expanded
