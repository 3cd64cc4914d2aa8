"""A study's folder. Its tables and plots are of one study, and stored runs always stay."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from scos_framework.formats.writing import claim_folder, head_of, write_together

RECORD, RUNS = "study.json", "runs"
TABLES = (
    "runs.csv",
    *(f"{x}.{kind}" for x in ("summary", "tests") for kind in ("csv", "md", "tex")),
)
PLOTS = tuple(f"{x}.{kind}" for x in ("boxes", "quality", "generations") for kind in ("pdf", "png"))


def plot_stem(number: int, problem: str) -> str:
    """How the names of a problem's plots begin."""
    return re.sub(r"\W+", "-", f"{number} {problem.lower()}"[:60]).strip("-")


def claim_for_study(folder: Path, problems: list[str]) -> None:
    """Refuse a folder where the study would replace a user's file."""
    ours = _files_of_earlier_study(folder)

    def is_ours(path: Path) -> bool:
        is_table_of_ours = head_of(path, 11) in ("\ufeffproblem,".encode(), "\ufeff".encode())
        return path.name in ours and (path.suffix != ".csv" or is_table_of_ours)

    claim_folder(folder, _files(problems), is_ours)
    claim_folder(folder / RUNS)


def write_study(folder: Path, problems: list[str], files: Mapping[str, str | bytes]) -> None:
    """Put the files in place of those of any earlier study."""
    claim_for_study(folder, problems)
    write_together(folder, files, outdated=_files_of_earlier_study(folder))


def _files(problems: list[str]) -> list[str]:
    stems = [plot_stem(number, name) for number, name in enumerate(problems, start=1)]
    return [RECORD, *TABLES, *(f"{stem}-{plot}" for stem in stems for plot in PLOTS)]


def _files_of_earlier_study(folder: Path) -> list[str]:
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
        record = json.loads((folder / RECORD).read_bytes())
        if {"format", "design", "runs"} <= record.keys():
            return _files(list(record["problems"]))
    return []
