"""Writes a result's files."""

from os import PathLike
from pathlib import Path

from scos_framework.formats.writing import csv_text, prepare_folder, write_atomically
from scos_framework.result.result import Result
from scos_framework.result.storage import RESULT_FILE

RESULT_FILES = (RESULT_FILE, "front.csv", "report.html")


def save_result(result: Result, folder: str | PathLike[str]) -> None:
    """Write the result, its front and its report into a folder."""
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
