"""A study's folder. Its tables and plots are of one study, and stored runs always stay."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from scos_framework.formats.writing import claim_folder, head_of, write_together

RECORD, RUNS, RANKS = "study.json", "runs", "ranks"
TEXTS, PICTURES = ("md", "tex"), ("pdf", "png")
TABLES = ("runs.csv", *(f"{x}.{kind}" for x in ("summary", "tests") for kind in ("csv", *TEXTS)))
TABLES_OF_SEVERAL = (
    *(f"{x}.csv" for x in (RANKS, "friedman", "posthoc")),
    *(f"{x}.{kind}" for x in (RANKS, "overview") for kind in TEXTS),
)
PLOTS = ("boxes", "quality", "generations", "fronts")
FIRST_HEADS = tuple(f"\ufeff{head}".encode() for head in ("problem,", "indicator,"))


def plot_stem(number: int, subject: str, kind: str) -> str:
    """The name of a plot of a problem, or of the ranks by an indicator, without its suffix."""
    words = f"{kind} {subject}" if kind == RANKS else f"{number} {subject}"
    stem = re.sub(r"\W+", "-", words.lower()[:60]).strip("-")
    return stem if kind == RANKS else f"{stem}-{kind}"


def claim_for_study(folder: Path, problems: list[str], indicators: list[str]) -> None:
    """Refuse a folder where the study would replace a user's file."""
    ours = _files_of_earlier_study(folder)

    def is_ours(path: Path) -> bool:
        head = head_of(path, 13)
        is_table_of_ours = head.startswith(FIRST_HEADS) or head == "\ufeff".encode()
        return path.name in ours and (path.suffix != ".csv" or is_table_of_ours)

    claim_folder(folder, _files(problems, indicators), is_ours)
    claim_folder(folder / RUNS)


def write_study(
    folder: Path, problems: list[str], indicators: list[str], files: Mapping[str, str | bytes]
) -> None:
    """Put the files in place of those of any earlier study."""
    claim_for_study(folder, problems, indicators)
    write_together(folder, files, outdated=_files_of_earlier_study(folder))


def _files(problems: list[str], indicators: list[str] | None) -> list[str]:
    """All that a study may write. One that did not record its indicators had no ranks or fronts."""
    kinds = PLOTS if indicators else PLOTS[:-1]
    stems = [plot_stem(n, name, x) for n, name in enumerate(problems, start=1) for x in kinds]
    tables = list(TABLES)
    if indicators and len(problems) > 1:
        stems += [plot_stem(0, name, RANKS) for name in indicators]
        tables += TABLES_OF_SEVERAL
    return [RECORD, *tables, *(f"{stem}.{kind}" for stem in stems for kind in PICTURES)]


def _files_of_earlier_study(folder: Path) -> list[str]:
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
        record = json.loads((folder / RECORD).read_bytes())
        if {"format", "design", "runs"} <= record.keys():
            return _files(list(record["problems"]), record.get("indicators"))
    return []
