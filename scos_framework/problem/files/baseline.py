"""Reads the plan that a new one is compared with."""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

from scos_framework import defaults
from scos_framework.errors import InputError
from scos_framework.formats.sheet import Sheet
from scos_framework.problem.reading.layouts.long import (
    header_of_quotes,
    providers_in_a_list,
    quotes_in_a_list,
)
from scos_framework.problem.reading.quotes.jobs import full_name
from scos_framework.problem.reading.quotes.names import take_providers, take_tasks
from scos_framework.problem.reading.quotes.totals import without_summaries
from scos_framework.problem.reading.reader import Reader
from scos_framework.problem.settings import DataSettings, Settings
from scos_framework.problem.tasks.baseline import OWN_FIGURES, STARTS
from scos_framework.result.result import Result
from scos_framework.result.storage import is_result, load_result
from scos_framework.tables.cells import as_text
from scos_framework.tables.columns import has, swap
from scos_framework.tables.headers import key_of
from scos_framework.tables.numerals import holds_figure
from scos_framework.tables.table import Table
from scos_framework.tables.vocabulary import PROVIDERS, TASK_IDS, TASKS

MOST_TITLE_ROWS = 20
_INCUMBENT = re.compile(rf"incumbent|(?:\w+_)(?:{'|'.join(PROVIDERS[0])})")
OUR_SHEETS = ("orders", "totals", "assumptions")  # by which a `plan.xlsx` is known, even if edited


def read_baseline(path: Path, data: DataSettings) -> tuple[dict[str, str], dict[str, Table]]:
    """A result's plan, or a table of task and provider; and tables of its figures and starts.

    A result, and our own `plan.xlsx`, have no figures: they are valued at today's quotes.
    """
    if is_result(path):
        if not (result := load_result(path)).front:
            raise InputError(f"{path}: holds no plan to serve as a baseline")
        return result.best.plan, starts_of(result, path.name)
    data = data.model_copy(update={"bidders": [], "join": []})
    reader = Reader(path.parent, data)
    book = reader.own_workbook(path.name)
    sheets = (book.sheet(name) for name in book.names) if book else reader.sheets(path.name, "")
    table = next(filter(None, (_plan_in(sheet, data) for sheet in sheets)), None)
    if table is None:
        raise InputError(f"{path.name}: a baseline needs the columns task and provider")
    table.adapt(data.columns, data.decimal)
    take_providers(table)
    whole_book = reader.workbook(path.name)
    is_ours = whole_book is not None and all(map(whole_book.named, OUR_SHEETS))
    if not is_ours:
        table = without_summaries(table, Settings(data=data))
    # Only a schedule has jobs, and it has starts or else some task twice.
    jobs = next((x for x in table.columns if x.key == "job" and has(table, "task")), None)
    take_tasks(table)
    tasks = table.cells("task")
    if jobs and (has(table, "start") or len(tasks.distinct) < len(table)):
        names = list(map(full_name, jobs.names, tasks.names))
        swap(table, tasks, replace(tasks, cells=names))

    plan: dict[str, str] = {}
    for row, (task, name) in enumerate(
        zip(table.text("task"), table.text("provider"), strict=True)
    ):
        if plan.setdefault(task, name) != name:
            raise InputError(table.fault(row, "task", "is given two providers"))
    labels = ("task", "provider", "job", "start", "finish", *TASK_IDS, *TASKS)
    has_figures = any(
        x.key not in labels and any(map(holds_figure, x.cells)) for x in table.columns
    )
    if has_figures and not is_ours and len(plan) < len(table):
        twice = next(task for task, count in Counter(table.text("task")).items() if count > 1)
        raise InputError(f"{table.source}: has figures for {twice!r} twice; put them in one row")
    tables = {OWN_FIGURES: table} if has_figures and not is_ours else {}
    return plan, tables | ({STARTS: table} if has(table, "start") else {})


def starts_of(result: Result, source: str) -> dict[str, Table]:
    """The table of the recommended plan's starts by its role, if it is a schedule."""
    terms = result.model.get("schedule") if result.model else None
    if not (terms and result.model and (starts := result.best.starts)):
        return {}
    unit = result.model["quantities"][defaults.TIME]["unit"]
    columns = {"task": list(starts), f"start ({unit})": list(starts.values())}
    if terms["clock"]:
        columns["origin"] = [terms["clock"]["start"]] * len(starts)
    return {STARTS: Table.of(source, columns)}


def _plan_in(sheet: Sheet, data: DataSettings) -> Table | None:
    """The providers may stand under a header such as `Incumbent` or `Current supplier`."""
    names = dict(data.columns)
    if header_of_quotes(sheet.head(), names) is None:
        texts = (as_text(cell) for row in sheet.head()[:MOST_TITLE_ROWS] for cell in row)
        incumbents = (text for text in texts if _INCUMBENT.fullmatch(key_of(text)))
        names["provider"] = next(incumbents, "provider")
    data = data.model_copy(update={"columns": names})
    table = quotes_in_a_list(sheet, data) or providers_in_a_list(sheet, data)
    if table:
        table.adapt(names, None)
    return table
