"""Errors that a user can mend, and helpers that word them."""

import difflib
import re
import traceback
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

MOST_FAULTS_SHOWN = 20
MOST_NAMES_COMPARED = 200
LIBRARIES = {"scos_framework", "numpy", "pydantic", "deap", "moocore"}  # never a plugin's own line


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
    def gathering(self, place: str = "") -> Iterator[None]:
        """Catch an InputError inside the block, and keep its faults, with `place` before them."""
        try:
            yield
        except InputError as error:
            self.extend(x if x.startswith(place) else f"{place}: {x}" for x in error.faults)

    def raise_any(self) -> None:
        """Raise one InputError with all the faults, if there are any."""
        if self:
            raise InputError(*self)


def nearest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known word most like `word`, whatever the letter case."""
    by_fold = {name.casefold(): name for name in known}
    matches = difflib.get_close_matches(word.casefold(), by_fold, n=1, cutoff=cutoff)
    return by_fold[matches[0]] if matches else None


def lookalikes(odd: Sequence[str], known: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Each odd name that may be a misspelling, with its match. `s17` is none of `s18`."""
    by_digits: dict[str, list[str]] = {}
    for name in known if odd else ():
        by_digits.setdefault(re.sub(r"\D", "", name), []).append(name)
    for name in odd[:MOST_NAMES_COMPARED]:
        others = (x for x in by_digits.get(re.sub(r"\D", "", name), []) if x != name)
        if match := nearest(name, others, 0.8):
            yield name, match


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest known one, or the choices."""
    names = list(known)
    if match := nearest(word, names):
        return f"; did you mean {match!r}?"
    return f"; choose from {listed(names)}" if names else ""


def listed(names: Iterable[str], most: int = 12) -> str:
    """Names with commas, cut short if they are many."""
    items = list(names)
    return ", ".join(items[:most]) + (f" and {len(items) - most} more" if len(items) > most else "")


class blaming:
    """A context that turns a crash in a plugin into an error naming the plugin and the line."""

    def __init__(self, plugin: str) -> None:
        self.plugin = plugin

    def __enter__(self) -> None:
        pass

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> None:
        if isinstance(error, Exception) and not isinstance(error, InputError | MemoryError):
            frames = traceback.extract_tb(error.__traceback__)
            own = (x for x in frames[::-1] if LIBRARIES.isdisjoint(Path(x.filename).parts))
            frame = next(own, frames[-1])
            line = f"{Path(frame.filename).name}, line {frame.lineno}"
            cause = f"{type(error).__name__}: {error}"
            raise InputError(f"{self.plugin} failed at {line}: {cause}") from error


def missing_extra(feature: str, extra: str) -> InputError:
    """The error for a feature whose optional dependencies are not installed."""
    return InputError(
        f"{feature} needs the extra {extra!r}; in a checkout, run: pip install '.[{extra}]'"
    )
