"""Gives each job of a schedule its own rows of the quotes.

The quotes may have rows for each job, or for each product, or one set that every job takes. In all
three cases the table ends up with a row for each job, task and provider, so that no later step has
to know which it was.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from scos_framework.errors import Faults, InputError, listed, suggestion
from scos_framework.formats.sheet import fill_down
from scos_framework.problem.reading.quotes.dependencies import (
    Outline,
    set_outline_aside,
    take_dependencies,
)
from scos_framework.problem.reading.quotes.names import refuse_hidden_tasks
from scos_framework.problem.settings import Settings
from scos_framework.tables import vocabulary as words
from scos_framework.tables.columns import BY_HEADER, enter, figures_under, has, swap, usual
from scos_framework.tables.dimensions import unit_of
from scos_framework.tables.headers import fold
from scos_framework.tables.table import Cells, Table
from scos_framework.workflow.projects import Project

GROUP = "group_of_rows"  # the key of the quotes' column of jobs or products, while they are read
JOB_HEADERS = ("job", "job_no", "job_id", "job_name", "order", "order_no", "order_id", "work_order")
PRODUCT_HEADERS = ("product", "product_name")
TERMS_OF_JOBS = {
    "release": ("release", "release_date", "released", "earliest_start"),
    "due": ("due", "due_date", "due_by"),
    "deadline": ("deadline",),
    "weight": ("weight",),
    "site": ("site", "customer_site"),
}
_PIECES = ("pieces", "pcs", "units", "batch_size", "lot_size")


class Jobs(NamedTuple):
    """The jobs of a schedule, in order."""

    table: Table | None  # with a row for each, if the user gave one
    tasks: dict[str, dict[str, str]]  # by job: each task's bare name, with its full one
    projects: dict[str, Project | None]  # by job: its links by bare names, if the quotes give any


def full_name(job: str, task: str) -> str:
    """`JOB/TASK`, unless the job has no name or the task has it already."""
    return task if not job or task.startswith(f"{job}/") else f"{job}/{task}"


def jobs_table(tables: Mapping[str, Table], settings: Settings) -> Table | None:
    """A table of that name may be a plugin's own, unless it looks like ours."""
    table = tables.get("jobs")
    if table is None or "jobs" in settings.data.tables:
        return None
    is_named = settings.data.jobs or settings.schedule is not None
    dates = [key for name in ("release", "due", "deadline") for key in TERMS_OF_JOBS[name]]
    is_in_quotes = has(table, *JOB_HEADERS) and has(tables["candidates"], "job", "product")
    return table if is_named or is_in_quotes or has(table, *dates) else None


def column_for(table: Table, headers: tuple[str, ...]) -> Cells | None:
    """The first column with one of these keys. A `weight` in a unit of mass is a figure."""
    for key in headers:
        for column in (x for x in table.columns if x.key == key):
            if key != "weight" or unit_of(column.unit).kind != "mass":
                return column
    return None


def set_groups_aside(table: Table, jobs: Table | None) -> None:
    """Mark the column of jobs or products, so that it is not taken for the tasks.

    `Job` and `Product` are usual headers for the task too, so another column must name that.
    """
    named = column_for(jobs, JOB_HEADERS) if jobs else None
    column = column_for(table, ("job", *([named.key] if named else ())))
    if column is None and jobs and column_for(jobs, PRODUCT_HEADERS):
        column = column_for(table, PRODUCT_HEADERS)
    other_headers = [key for key in words.TASKS if key not in (*JOB_HEADERS, *PRODUCT_HEADERS)]
    is_named_by_others = usual(table, other_headers) or has(table, "task")
    products = column_for(table, PRODUCT_HEADERS)
    if column is None and is_named_by_others and products and len(products.distinct) > 1:
        raise InputError(
            f"{table.source}: has several products under {products.header!r}, so the jobs need "
            "a table with the columns job and product; name it in data.jobs"
        )
    if not (is_named_by_others or table.is_wide) and (groups := column or products):
        refuse_hidden_tasks(table, groups)
    if column is None or not is_named_by_others:
        return
    role = "product" if column.key in PRODUCT_HEADERS else "job"
    swap(table, column, replace(column, key=GROUP, own_key=role))
    enter(table, "column", [column.header], f"the {role}", BY_HEADER)
    fill_down(table, table.cells(GROUP))


def _rows_by_group(table: Table) -> dict[str, list[int]]:
    """Names that differ only in case are one, under their first spelling."""
    if not has(table, GROUP):
        return {"": list(range(len(table)))}
    spelling: dict[str, str] = {}
    rows = defaultdict(list)
    for row, name in enumerate(table.text(GROUP)):
        rows[spelling.setdefault(fold(name), name)].append(row)
    return rows


def without_outlines(table: Table) -> tuple[Table, dict[str, Outline | None]]:
    """The table without milestones and summaries, which are set aside for each job or product."""
    if not has(table, GROUP):
        table, aside = set_outline_aside(table)
        return table, {"": aside}
    if "" not in table.cells("provider").distinct and not has(table, "wbs", "outline_level"):
        return table, {}
    outlines, gone = {}, set()
    for name, rows in _rows_by_group(table).items():
        _, aside = set_outline_aside(table.at(rows))
        outlines[fold(name)] = aside
        gone |= {rows[row] for row in aside.milestones | aside.summaries} if aside else set()
    return table.at([row for row in range(len(table)) if row not in gone]), outlines


def with_rows_for_jobs(
    table: Table, jobs: Table | None, outlines: Mapping[str, Outline | None], settings: Settings
) -> tuple[Table, Jobs]:
    """The quotes with a row for each job, task and provider, and with the jobs' own figures."""
    groups = _rows_by_group(table)
    projects = dict.fromkeys(groups)
    if settings.workflow is None:
        for name, rows in groups.items():
            projects[name] = take_dependencies(table.at(rows), outlines.get(fold(name)))
    jobs = _jobs_in_quotes(table, groups) if jobs is None else jobs
    group_of = _group_of_each_job(table, jobs, list(groups))

    rows = [row for group in group_of.values() for row in groups[group]]
    names = [job for job, group in group_of.items() for _ in groups[group]]
    expanded = table.at(rows)
    tasks: dict[str, dict[str, str]] = {job: {} for job in group_of}
    spellings: dict[str, str] = {}
    full_names = []
    for job, written in zip(names, expanded.text("task"), strict=True):
        bare = spellings.setdefault(fold(written), written)
        full_names.append(tasks[job].setdefault(bare, full_name(job, bare)))
    task_column = expanded.cells("task")
    swap(expanded, task_column, replace(task_column, cells=full_names))
    if len(rows) > len(table):
        expanded.lines = [f"{expanded.lines[row]} ({job})" for row, job in enumerate(names)]

    columns = [x for x in expanded.columns if x.key not in (GROUP, "job")]
    columns += [
        replace(x, key="product", own_key=None)
        for x in expanded.columns
        if x.own_key == "product" and x.key == GROUP
    ]
    expanded.columns = [*columns, Cells.under("job", names)]
    expanded.expect(["job", "product"])
    if jobs is not None:
        row_of = {job: row for row, job in enumerate(group_of)}
        _add_jobs_columns(expanded, jobs, [row_of[job] for job in names])
    return expanded, Jobs(jobs, tasks, {job: projects[group] for job, group in group_of.items()})


def _jobs_in_quotes(table: Table, groups: Mapping[str, list[int]]) -> Table | None:
    """A table of jobs, if the quotes repeat each job's dates on its rows, as a flat export does."""
    found = (column_for(table, TERMS_OF_JOBS[name]) for name in ("release", "due", "deadline"))
    dates = [column for column in found if column]
    if not (dates and has(table, GROUP)):
        for column in dates:
            text = "is not used, as dates belong to jobs. Give the quotes both a job and a task."
            table.note(f"{column.header!r} {text}", warn=True)
        return None
    columns = [Cells.under("job", list(groups))]
    for column in dates:
        rows = []
        for job, own in groups.items():
            filled = [row for row in own if column.names[row]] or own[:1]
            if others := [row for row in filled if column.names[row] != column.names[filled[0]]]:
                cause = f"differs from row {table.lines[filled[0]]}; give {job!r} one date"
                raise InputError(table.fault(others[0], column.header, cause))
            rows.append(filled[0])
        columns.append(column.at(rows))
    table.expect(column.key for column in dates)
    lines = [str(table.lines[own[0]]) for own in groups.values()]
    return replace(table, columns=columns, lines=lines, on_demand={})


def _group_of_each_job(table: Table, jobs: Table | None, groups: list[str]) -> dict[str, str]:
    """Each job, with the name of the rows that it takes."""
    if jobs is None:
        return {group: group for group in groups}
    if not len(jobs):
        raise InputError(f"{jobs.source}: has no jobs")
    column = column_for(jobs, JOB_HEADERS)
    if column is None and len(jobs) > 1:
        headers = listed(x.header for x in jobs.columns)
        raise InputError(f"{jobs.source}: no column 'job' among {headers}; rename one, or map it")
    names = jobs.text(column.header, blank=len(jobs) == 1) if column else [""]
    first_rows: dict[str, int] = {}
    for row, name in enumerate(names):
        if column and first_rows.setdefault(fold(name), row) != row:
            raise InputError(jobs.fault(row, column.header, "is listed twice"))
    if not has(table, GROUP):
        products = column_for(jobs, PRODUCT_HEADERS)
        if products and len(products.distinct) > 1:
            raise InputError(
                f"{jobs.source}: names several products, but {table.source} has no column "
                "'product' beside its tasks; add one, or if all jobs are alike remove this one"
            )
        return dict.fromkeys(names, "")

    by_product = table.cells(GROUP).own_key == "product"
    wanted = column_for(jobs, PRODUCT_HEADERS) if by_product else column
    group_with = {fold(group): group for group in groups}
    if wanted is None:
        raise InputError(f"{jobs.source}: has no column 'job', by which {table.source} goes")
    faults, group_of = Faults(), {}
    for row, (name, written) in enumerate(zip(names, jobs.text(wanted.header), strict=True)):
        if fold(written) in group_with:
            group_of[name] = group_with[fold(written)]
        else:
            cause = f"has no quotes in {table.source}{suggestion(written, groups)}"
            faults.append(jobs.fault(row, wanted.header, cause))
    unlisted = [group for group in groups if group not in group_of.values()]
    if unlisted and not by_product:
        faults.append(f"{jobs.source}: has no row for {listed(unlisted, 5)} of {table.source}")
    faults.raise_any()
    return group_of


def _add_jobs_columns(table: Table, jobs: Table, rows: list[int]) -> None:
    """Copy what describes a job, such as its quantity, to each of its rows."""
    ours = (JOB_HEADERS, *TERMS_OF_JOBS.values())
    terms = [column_for(jobs, headers) for headers in ours]
    has_quantity = any(figures_under(own, words.QUANTITIES) for own in (table, jobs))
    for column in (x for x in jobs.columns if x not in terms):
        is_shared = column.key in (*PRODUCT_HEADERS, *words.REMARKS)
        if has(table, column.key) and is_shared:
            continue
        if has(table, column.key):
            as_product = f'if it names the product, set data.columns.product = "{column.header}"'
            raise InputError(
                f"{jobs.source}: {column.header!r} is also a column of {table.source}; "
                f"{as_product}, and otherwise rename one"
            )
        lines = [str(jobs.lines[row]) for row in rows]
        copy = replace(column.at(rows), origin=(jobs.source, lines), home=jobs)
        if column.key in _PIECES and not has_quantity:
            copy, has_quantity = replace(copy, key=words.QUANTITIES[1]), True
        table.columns.append(copy)
        jobs.expect([column.key])
