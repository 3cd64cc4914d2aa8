"""Writes a result's files."""

from os import PathLike
from pathlib import Path

from scos_framework.errors import InputError
from scos_framework.formats.escaping import csv_text
from scos_framework.formats.writing import claim_folder, head_of, write_together
from scos_framework.interrupts import held
from scos_framework.result.result import Result
from scos_framework.result.storage import RESULT_FILE, load_result

FRONT_FILE, REPORT_FILE, PLAN_FILE = "front.csv", "report.html", "plan.xlsx"
RESULT_FILES = (REPORT_FILE, PLAN_FILE, RESULT_FILE, FRONT_FILE)


def save_result(result: Result, folder: str | PathLike[str]) -> None:
    """Write a result's files into a folder, in place of any earlier ones."""
    with held():
        from scos_framework.report.page import render
        from scos_framework.report.plan_book import plan_book

        claim_for_result(Path(folder))
        # The result goes last, so that a front which is newer than it has been edited.
        files: dict[str, str | bytes] = {
            FRONT_FILE: _front_csv(result),
            REPORT_FILE: render(result),
        }
        if PLAN_FILE in files_of(result):
            files[PLAN_FILE] = plan_book(result)
        write_together(Path(folder), files | {RESULT_FILE: result.to_json()}, [PLAN_FILE])


def files_of(result: Result) -> list[str]:
    """The files that saving it writes. Only a plan of tasks has orders."""
    has_orders = result.front and result.algorithm.get("name")
    return [name for name in RESULT_FILES if has_orders or name != PLAN_FILE]


def claim_for_result(folder: Path) -> None:
    """Refuse a folder that cannot take a result, or where one would replace a user's file."""
    claim_folder(folder, RESULT_FILES, _is_ours)


def _is_ours(path: Path) -> bool:
    head = head_of(path)
    if path.name == PLAN_FILE:
        from scos_framework.report.plan_book import is_untouched

        return is_untouched(path)
    if path.name == RESULT_FILE:
        return b'"format"' in head and b'"status"' in head
    if path.name == REPORT_FILE:
        return " · scos</title>".encode() in head
    result = path.with_name(RESULT_FILE)
    if not (_is_ours(result) and head.startswith("\ufeffrank,score,".encode())):
        return False
    if path.stat().st_mtime_ns <= result.stat().st_mtime_ns:
        return True
    try:
        return path.read_bytes() == _front_csv(load_result(result)).encode(errors="replace")
    except InputError:
        return False


def _front_csv(result: Result) -> str:
    tasks = list(result.front[0].plan) if result.front else []
    names = [objective.name for objective in result.objectives]
    # A task may be called "time", and a header must not appear twice.
    heads = [f"task {task}" if task in ("rank", "score", *names) else task for task in tasks]
    rows = (
        [
            entry.rank,
            entry.score,
            *entry.plan.values(),
            *(entry.values[name] for name in names),
            *(entry.starts or {}).values(),
        ]
        for entry in result.front
    )
    starts = [f"start {task}" for task in tasks if result.best.starts]
    return csv_text([["rank", "score", *heads, *names, *starts], *rows])
