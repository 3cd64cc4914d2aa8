"""Errors that a user can mend, and helpers that word them."""

import difflib
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

MOST_FAULTS_SHOWN = 20


class InputError(ValueError):
    """Bad input. Each of its `faults` names a place and a cause."""

    def __init__(self, *faults: str) -> None:
        self.faults = tuple(dict.fromkeys(faults))
        super().__init__(*self.faults)

    def __str__(self) -> str:
        lines = list(self.faults[:MOST_FAULTS_SHOWN])
        if len(self.faults) > len(lines):
            lines.append("... and more")
        return "\n".join(lines)


class Faults(list[str]):
    """Gathers faults, so that one error can list several."""

    @contextmanager
    def gathering(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.extend(error.faults)

    def raise_any(self) -> None:
        if self:
            raise InputError(*self)


def nearest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known word most like `word`, whatever the letter case."""
    by_fold = {name.casefold(): name for name in known}
    matches = difflib.get_close_matches(word.casefold(), by_fold, n=1, cutoff=cutoff)
    return by_fold[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest known one, or the choices."""
    names = list(known)
    if match := nearest(word, names):
        return f"; did you mean {match!r}?"
    return f"; choose from {listed(names)}" if names else ""


def listed(names: Iterable[str], most: int = 12) -> str:
    items = list(names)
    return ", ".join(items[:most]) + (f" and {len(items) - most} more" if len(items) > most else "")


@contextmanager
def blaming(plugin: str) -> Iterator[None]:
    """Turn a crash in a plugin's code into an error that names the plugin and the line."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        line = f"{Path(frame.filename).name}, line {frame.lineno}"
        raise InputError(f"{plugin} failed at {line}: {type(error).__name__}: {error}") from error


def missing_extra(feature: str, extra: str) -> InputError:
    return InputError(
        f"{feature} needs the extra {extra!r}; in a checkout, run: pip install '.[{extra}]'"
    )
