"""Plans that a user names in a file."""

from pathlib import Path

from scos_framework.formats.writing import FORMULA_STARTS
from scos_framework.problem.problem import Problem
from scos_framework.problem.reading.reader import read_table
from scos_framework.result.result import Result
from scos_framework.result.storage import is_result, load_result


def read_plans(path: Path, problem: Problem) -> Result | list[dict[str, str]]:
    """A saved result, or a table with a column for each task, such as a `front.csv`."""
    if is_result(path):
        return load_result(path)
    table = read_table(path, problem.inputs.settings.data)
    heads = {_unescaped(column.header): column.header for column in table.columns}
    tasks = problem.model.tasks
    columns = [table.text(heads.get(f"task {task}") or heads.get(task, task)) for task in tasks]
    return [
        dict(zip(tasks, map(_unescaped, row), strict=True)) for row in zip(*columns, strict=True)
    ]


def _unescaped(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(FORMULA_STARTS) else cell
