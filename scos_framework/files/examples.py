"""The bundled examples, and new problems made from them."""

from os import PathLike
from pathlib import Path

from scos_framework.errors import InputError, suggestion
from scos_framework.files.writing import write_new

EXAMPLES = Path(__file__).parent.parent / "examples"
STARTER = "starter"


def example_names() -> list[str]:
    return sorted(file.parent.name for file in EXAMPLES.glob("*/problem.toml"))


def init(folder: str | PathLike[str], example: str = STARTER) -> list[Path]:
    """Copy an example into a folder, to edit. Returns the files, and overwrites none."""
    if example not in example_names():
        raise InputError(f"unknown example {example!r}{suggestion(example, example_names())}")
    files = {file.name: file.read_bytes() for file in sorted((EXAMPLES / example).iterdir())}
    return write_new(Path(folder), files)
