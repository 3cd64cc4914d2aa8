"""The one way to write a folder: all the files or none, and never over a user's own."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

from scos_framework.errors import Faults, InputError
from scos_framework.formats.drafts import drafting
from scos_framework.interrupts import held


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        is_in_use = isinstance(error, PermissionError) and path.is_file()
        advice = "; if it is open in another program, close it" if is_in_use else ""
        raise InputError(f"{path}: cannot be written ({error.strerror}){advice}") from None


def claim_folder(
    folder: Path, names: Iterable[str] = (), is_ours: Callable[[Path], bool] = lambda path: False
) -> None:
    """Make a folder, and prove that it takes these files, before there is any work to lose."""
    faults = Faults()
    with _writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        with drafting(folder):
            taken = [folder / name for name in names if os.path.lexists(folder / name)]
        for path in taken:
            with faults.gathering():
                _claim_file(path, is_ours)
    faults.raise_any()


def _claim_file(path: Path, is_ours: Callable[[Path], bool]) -> None:
    if path.is_dir():
        raise InputError(f"{path}: cannot be written (it is a folder)")
    if os.access(path, os.W_OK) and path.is_file():
        with _writing(path):  # Windows refuses this while a spreadsheet has the file open
            path.open("r+b").close()
    if not (path.is_file() and is_ours(path)):
        raise InputError(
            f"{path}: already exists, and would be lost; move it, or choose another folder"
        )


def write_together(
    folder: Path, files: Mapping[str, str | bytes], outdated: Iterable[str] = ()
) -> None:
    """Write all the files and remove the `outdated` ones, or else leave the folder as it was."""
    with held(), _writing(folder), drafting(folder) as draft, ExitStack() as undo:

        def move(source: Path, target: Path) -> None:
            with _writing(folder / source.name):
                source.replace(target)
            undo.callback(target.replace, source)

        for name, content in files.items():
            with _writing(folder / name):
                data = content.encode(errors="replace") if isinstance(content, str) else content
                (draft.new / name).write_bytes(data)
        # The old files all leave first, so that even a crash cannot mix two runs.
        for name in dict.fromkeys([*files, *outdated]):
            if os.path.lexists(folder / name):
                move(folder / name, draft.old / name)
        draft.arriving.touch()
        undo.callback(draft.arriving.unlink)
        for name in files:
            move(draft.new / name, folder / name)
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
