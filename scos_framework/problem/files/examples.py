"""The bundled examples, and new problems made from them."""

import tomllib
from os import PathLike
from pathlib import Path

from scos_framework.errors import InputError, suggestion
from scos_framework.formats.writing import write_new
from scos_framework.problem.files.workbook_settings import workbook_of

EXAMPLES = Path(__file__).parents[2] / "examples"
STARTER = "starter"
PROBLEM_FILE, PROBLEM_BOOK = "problem.toml", "problem.xlsx"


def example_names() -> list[str]:
    return sorted(file.parent.name for file in EXAMPLES.glob(f"*/{PROBLEM_FILE}"))


def init(
    target: str | PathLike[str], example: str = STARTER, *, workbook: bool = False
) -> list[Path]:
    """Copy an example into a folder, to edit. Returns the files, and overwrites none.

    With `workbook`, or a target that ends in .xlsx, the whole problem is one workbook.
    """
    if example not in example_names():
        raise InputError(f"unknown example {example!r}{suggestion(example, example_names())}")
    files = {file.name: file.read_bytes() for file in sorted((EXAMPLES / example).iterdir())}
    path = Path(target)
    if path.suffix.lower() != ".xlsx":
        if not workbook:
            return write_new(path, files)
        path /= PROBLEM_BOOK
    settings = tomllib.loads(files[PROBLEM_FILE].decode())
    data = settings.pop("data")
    tables = {role: files[name].decode() for role, name in data.items() if str(name) in files}
    # The sheets are found by their names. Any other keys say how they are read.
    if reading := {key: value for key, value in data.items() if key not in tables}:
        settings["data"] = reading
    return write_new(path.parent, {path.name: workbook_of(settings, tables)})
