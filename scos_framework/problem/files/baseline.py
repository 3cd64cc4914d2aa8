"""Reads the plan that a new one is compared with."""

from pathlib import Path

from scos_framework.errors import InputError
from scos_framework.problem.reading.layouts.finding import quotes_in
from scos_framework.problem.reading.layouts.long import header_of_quotes
from scos_framework.problem.reading.quotes.names import take_providers, take_tasks
from scos_framework.problem.reading.reader import Reader
from scos_framework.problem.settings import DataSettings
from scos_framework.result.storage import is_result, load_result


def read_baseline(path: Path, data: DataSettings) -> dict[str, str]:
    """A result's recommended plan, or a table of task and provider, such as `plan.xlsx`."""
    if is_result(path):
        if not (result := load_result(path)).front:
            raise InputError(f"{path}: holds no plan to serve as a baseline")
        return result.best.plan
    reader = Reader(path.parent, data)
    book = reader.own_workbook(path.name)
    sheets = (book.sheet(name) for name in book.names) if book else reader.sheets(path.name, "")
    sheet = next((x for x in sheets if header_of_quotes(x.head(), data.columns)), None)
    if sheet is None or (table := quotes_in(sheet, data.columns)) is None:
        raise InputError(f"{path.name}: a baseline needs the columns task and provider")
    table.adapt(data.columns, data.decimal)
    take_providers(table)
    take_tasks(table)
    plan: dict[str, str] = {}
    for row, (task, name) in enumerate(
        zip(table.text("task"), table.text("provider"), strict=True)
    ):
        if plan.setdefault(task, name) != name:
            raise InputError(table.fault(row, "task", "is given two providers"))
    return plan
