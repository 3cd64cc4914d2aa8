"""Plans that a user names in a file."""

from pathlib import Path

from scos_framework.formats.escaping import for_csv, printable
from scos_framework.problem.problem import Problem
from scos_framework.problem.reading.reader import read_table
from scos_framework.result.result import Result
from scos_framework.result.storage import is_result, load_result


def read_plans(path: Path, problem: Problem) -> Result | list[dict[str, str]]:
    """A saved result, or a table with a column for each task, such as a `front.csv`."""
    if is_result(path):
        return load_result(path)
    table = read_table(path, problem.inputs.settings.data)
    model, headers = problem.model, {column.header for column in table.columns}
    columns = []
    for task, names in zip(model.tasks, model.providers, strict=True):
        spellings = (f"task {printable(task)}", for_csv(task), task)
        header = next((spelling for spelling in spellings if spelling in headers), task)
        name_of = {for_csv(name): name for name in names} | {name: name for name in names}
        columns.append([name_of.get(cell, cell) for cell in table.text(header)])
    return [dict(zip(model.tasks, row, strict=True)) for row in zip(*columns, strict=True)]
