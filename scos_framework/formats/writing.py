"""Writes files whole or not at all."""

import csv
import io
import tempfile
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from scos_framework.errors import InputError

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror})") from None


def prepare_folder(folder: Path, names: Iterable[str] = ()) -> None:
    """Make a folder and prove that it takes files, before there is any work to lose."""
    with _writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    for name in names:
        if (folder / name).is_dir():
            raise InputError(f"{folder / name}: cannot be written (it is a folder)")


def write_atomically(path: Path, content: str | bytes) -> None:
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex}.tmp")
    with _writing(path):
        try:
            draft.write_bytes(
                content.encode(errors="replace") if isinstance(content, str) else content
            )
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)


def write_new(folder: Path, files: Mapping[str, str | bytes]) -> list[Path]:
    """Write files that must not exist yet."""
    if taken := [folder / name for name in files if (folder / name).exists()]:
        raise InputError(*(f"{path}: already exists; choose another folder" for path in taken))
    prepare_folder(folder)
    for name, content in files.items():
        write_atomically(folder / name, content)
    return [folder / name for name in files]


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """CSV for spreadsheets: a byte-order mark, and an apostrophe before would-be formulas."""
    out = io.StringIO()
    csv.writer(out).writerows(
        [f"'{x}" if isinstance(x, str) and x.startswith(FORMULA_STARTS) else x for x in row]
        for row in rows
    )
    return "\ufeff" + out.getvalue()
