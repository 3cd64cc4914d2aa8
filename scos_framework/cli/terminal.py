"""Prints users' text as text: no markup, emoji codes or control characters act."""

import logging
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich import box
from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from scos_framework.api.progress import terminal_bar
from scos_framework.formats.escaping import printable

RUNS_FAILED, BAD_INPUT, NO_PLAN = 1, 2, 3
WIDTH = 100


def text(content: object, style: str = "") -> Text:
    return Text(printable(str(content)), style)


def _console(stderr: bool = False) -> Console:
    console = Console(stderr=stderr, highlight=False)
    console.width = min(WIDTH, console.width) if console.is_terminal else WIDTH
    return console


def say(content: RenderableType = "", style: str = "", *, stderr: bool = False) -> None:
    console = _console(stderr)
    if isinstance(content, str):
        for line in text(content, style).wrap(console, console.width) or [text("")]:
            line.rstrip()
            console.print(line, soft_wrap=True)
    else:
        console.print(content)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(f"warning: {warning}", "yellow", stderr=True)


def complain(message: str) -> None:
    """Each fault keeps to one line, so that a script can search for it.

    Indented lines are for the user to copy, so they stay as they are.
    """
    for line in message.splitlines():
        shown = line if line.startswith("  ") else f"error: {line}"
        _console(stderr=True).print(text(shown, "red"), soft_wrap=True)


def show_table(
    title: str, heads: Sequence[str], rows: Iterable[Sequence[object]], numeric: Iterable[int] = ()
) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    right = set(numeric)
    for number, head in enumerate(heads):
        table.add_column(
            text(head), justify="right" if number in right else "left", overflow="fold"
        )
    for row in rows:
        table.add_row(*map(text, row))
    say()
    say(title, "bold")
    say(table)


class _Saying(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage(), stderr=True)


@contextmanager
def news_shown() -> Iterator[None]:
    """Print what a search has to say while it runs, such as an early answer."""
    logger, handler = logging.getLogger("scos"), _Saying()
    level = logger.level
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


@contextmanager
def progress_bar(label: str, in_logs: bool = False) -> Iterator[Callable[[float], None] | None]:
    """A function that takes the fraction done, or None if nobody is watching."""
    if not sys.stderr.isatty():
        yield _logger(label) if in_logs else None
        return
    with terminal_bar(label) as report:
        yield report


def _logger(label: str) -> Callable[[float], None]:
    """A line for each tenth, where a bar cannot be redrawn."""
    said = set()

    def log(fraction: float) -> None:
        if (tenth := int(10 * fraction)) not in said:
            said.add(tenth)
            say(f"{label}: {fraction:.0%}", stderr=True)

    return log
