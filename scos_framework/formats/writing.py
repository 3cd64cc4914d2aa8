"""The one way to write a folder: all the files or none, and never over a user's own."""

import csv
import io
import os
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

from scos_framework.errors import Faults, InputError
from scos_framework.interrupts import held

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror})") from None


def claim_folder(
    folder: Path, names: Iterable[str] = (), is_ours: Callable[[Path], bool] = lambda path: False
) -> None:
    """Make a folder, and prove that it takes these files, before there is any work to lose."""
    with _writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        taken = [folder / name for name in names if os.path.lexists(folder / name)]
        Faults(
            f"{path}: cannot be written (it is a folder)"
            if path.is_dir()
            else f"{path}: already exists, and would be lost; move it, or choose another folder"
            for path in taken
            if not (path.is_file() and is_ours(path))
        ).raise_any()


def write_together(
    folder: Path, files: Mapping[str, str | bytes], outdated: Iterable[str] = ()
) -> None:
    """Write all the files and remove the `outdated` ones, or else leave the folder as it was."""
    with held(), _writing(folder), tempfile.TemporaryDirectory(".tmp", ".", folder) as drafts:
        new, old = Path(drafts, "new"), Path(drafts, "old")
        new.mkdir()
        old.mkdir()
        for name, content in files.items():
            with _writing(folder / name):
                data = content.encode(errors="replace") if isinstance(content, str) else content
                (new / name).write_bytes(data)
        # The old files all leave first, so that even a crash cannot mix two runs.
        leaving = [x for x in dict.fromkeys([*files, *outdated]) if os.path.lexists(folder / x)]
        moves = [(folder / name, old / name) for name in leaving]
        _move_all([*moves, *((new / name, folder / name) for name in files)])


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    with ExitStack() as undo:
        for source, target in moves:
            source.replace(target)
            undo.callback(target.replace, source)
        undo.pop_all()


def write_new(folder: Path, files: Mapping[str, str | bytes]) -> list[Path]:
    """Write files that must not exist yet."""
    claim_folder(folder, files)
    write_together(folder, files)
    return [folder / name for name in files]


def head_of(path: Path, size: int = 2048) -> bytes:
    """A file's first bytes, or none if it cannot be read."""
    try:
        with path.open("rb") as file:
            return file.read(size)
    except OSError:
        return b""


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """CSV for spreadsheets: a byte-order mark, and an apostrophe before would-be formulas."""
    out = io.StringIO()
    csv.writer(out).writerows(
        [f"'{x}" if isinstance(x, str) and x.startswith(FORMULA_STARTS) else x for x in row]
        for row in rows
    )
    return "\ufeff" + out.getvalue()
