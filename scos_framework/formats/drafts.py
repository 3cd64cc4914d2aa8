"""Hidden folders in which files are made ready, before they take their places.

A draft lies inside the folder that it is for, so that its files arrive by renaming. It is made by a
plain `mkdir`: on Windows, a temporary folder is private to its owner, and so is all that is moved
out of it.
"""

import os
import secrets
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

PREFIX = ".scos-draft-"


@dataclass(frozen=True)
class Draft:
    """The parts of one draft."""

    path: Path

    @property
    def new(self) -> Path:
        """The folder of the files that are to arrive."""
        return self.path / "new"

    @property
    def old(self) -> Path:
        """The folder of the files that have made way for them."""
        return self.path / "old"

    @property
    def arriving(self) -> Path:
        """The file that says that all the old ones have made way."""
        return self.path / "arriving"

    @property
    def lock(self) -> Path:
        """The file that its writer holds open for as long as it lives."""
        return self.path / "lock"


@contextmanager
def drafting(folder: Path) -> Iterator[Draft]:
    """A new draft, which is removed afterwards. Those of writers that died go first."""
    for path in folder.glob(f"{PREFIX}*"):
        with suppress(OSError):
            _clear_if_abandoned(Draft(path))
    draft = Draft(folder / f"{PREFIX}{secrets.token_hex(4)}")
    draft.path.mkdir()
    try:
        with draft.lock.open("wb") as lock:
            with suppress(OSError):  # some network drives have no locks
                _hold(lock)
            draft.new.mkdir()
            draft.old.mkdir()
            yield draft
    except BaseException:
        with suppress(OSError):  # if even that fails, the draft stays for the next run to recover
            _recover(draft)
        raise
    shutil.rmtree(draft.path, ignore_errors=True)


def _hold(lock: BinaryIO) -> None:
    """Raises OSError if another process holds it. On Windows, to have it open is to hold it."""
    if sys.platform != "win32":
        import fcntl

        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _clear_if_abandoned(draft: Draft) -> None:
    """Raises OSError if its writer still lives."""
    if draft.path.is_symlink():
        return
    if draft.lock.exists():
        with draft.lock.open("rb") as lock:
            _hold(lock)
        draft.lock.unlink()
    _recover(draft)


def _recover(draft: Draft) -> None:
    """Leave the folder with one run's files: the new if they had begun to arrive, else the old."""
    source = draft.new if draft.arriving.exists() else draft.old
    for file in source.glob("*"):
        target = draft.path.parent / file.name
        if not os.path.lexists(target):
            file.replace(target)
    shutil.rmtree(draft.path)
