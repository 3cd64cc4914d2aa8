"""Progress bars for Python's users: in a notebook by themselves, and in a terminal if asked."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

Report = Callable[[float], None]
Progress = Report | bool | None
"""A function of the fraction done; or whether to show a bar, which by default a notebook does."""

REDRAW_SECONDS = 0.5  # so work that is quicker than this shows no bar at all


@contextmanager
def progress_shown(progress: Progress, label: str) -> Iterator[Report | None]:
    """What to tell the fraction done, if anything."""
    if callable(progress):
        yield progress
    elif progress is not False and _is_in_notebook():
        bar = _NotebookBar(label)
        try:
            yield bar.report
        finally:
            bar.clear()
    elif progress:
        with terminal_bar(label) as report:
            yield report
    else:
        yield None


@contextmanager
def terminal_bar(label: str) -> Iterator[Report]:
    """A bar on standard error, which is gone when the work is done."""
    from rich.console import Console
    from rich.progress import Progress as Bars

    with Bars(console=Console(stderr=True, highlight=False), transient=True) as bars:
        task = bars.add_task(label, total=1.0)
        yield lambda fraction: bars.update(task, completed=fraction)


def _is_in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


class _NotebookBar:
    """Plain HTML, which needs no widgets."""

    def __init__(self, label: str) -> None:
        self._label, self._drawn_at = label, time.monotonic()
        self._handle: Any = None

    def report(self, fraction: float) -> None:
        if time.monotonic() - self._drawn_at < REDRAW_SECONDS:
            return
        self._drawn_at = time.monotonic()
        bar = f'{self._label} <progress value="{fraction:.3f}"></progress> {fraction:.0%}'
        content = {"text/html": bar, "text/plain": f"{self._label}: {fraction:.0%}"}
        if self._handle is None:
            display = sys.modules["IPython"].display.display
            self._handle = display(content, raw=True, display_id=True)
        else:
            self._handle.update(content, raw=True)

    def clear(self) -> None:
        if self._handle is not None:
            self._handle.update({"text/html": "", "text/plain": ""}, raw=True)
