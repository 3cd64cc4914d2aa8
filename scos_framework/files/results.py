"""Saves results, and opens them again."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

from pydantic import ConfigDict, TypeAdapter, ValidationError

from scos_framework.errors import InputError
from scos_framework.files.text import decode, read_bytes
from scos_framework.files.writing import csv_text, prepare_folder, write_atomically
from scos_framework.result import FORMAT, Result

RESULT_FILES = ("result.json", "front.csv", "report.html")
MOST_RESULT_BYTES = 2**30


def save_result(result: Result, folder: str | PathLike[str]) -> None:
    from scos_framework.report.page import render as report_html

    prepare_folder(Path(folder), RESULT_FILES)
    for name, render in zip(RESULT_FILES, (Result.to_json, _front_csv, report_html), strict=True):
        write_atomically(Path(folder) / name, render(result))


def _front_csv(result: Result) -> str:
    tasks = list(result.front[0].plan) if result.front else []
    names = [objective.name for objective in result.objectives]
    # A task may be called "time", and a header must not appear twice.
    heads = [f"task {task}" if task in ("rank", "score", *names) else task for task in tasks]
    rows = (
        [entry.rank, entry.score, *entry.plan.values(), *(entry.values[name] for name in names)]
        for entry in result.front
    )
    return csv_text([["rank", "score", *heads, *names], *rows])


def load_result(source: str | PathLike[str]) -> Result:
    """Open a `result.json`, or the folder that holds one."""
    path = Path(source) / RESULT_FILES[0] if Path(source).is_dir() else Path(source)
    text = decode(read_bytes(path, MOST_RESULT_BYTES), str(path), [])
    try:
        content = json.loads(text, parse_constant=_refuse_constant)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not valid JSON: {error}") from None
    if not isinstance(content, dict) or "format" not in content:
        raise InputError(f"{path}: is not a scos result, as it has no `format`")
    if content["format"] != FORMAT:
        raise InputError(f"{path}: has format {content['format']!r}, which needs a newer scos")
    try:
        adapter = TypeAdapter(list[Result], config=ConfigDict(allow_inf_nan=False))
        [result] = adapter.validate_python([content])
    except ValidationError as error:
        faults = [(".".join(map(str, fault["loc"][1:])), fault["msg"]) for fault in error.errors()]
        raise InputError(*(f"{path}: {key}: {cause}" for key, cause in faults)) from None
    names = {objective.name for objective in result.objectives}
    for number, entry in enumerate(result.front):
        if not names or names - entry.values.keys() or list(entry.plan) != list(result.best.plan):
            raise InputError(f"{path}: front.{number}: lacks a task or an objective")
    return result


def _refuse_constant(text: str) -> None:
    raise ValueError(f"{text} is not a finite number")


def is_result(path: Path) -> bool:
    return path.is_dir() or path.suffix.lower() == ".json"


@contextmanager
def damage_in(path: Path) -> Iterator[None]:
    """Loading checks a result's front. Damage to its free-form parts shows only in their use."""
    try:
        yield
    except (InputError, OSError):
        raise
    except Exception as error:
        if not is_result(path):
            raise
        raise InputError(f"{path}: is damaged ({error!r}); solve the problem again") from error
