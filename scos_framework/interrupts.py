"""The one owner of signals and deadlines.

Work is either `interruptible`, so that Ctrl-C and deadlines raise in it at once, or `held`, so that
they wait for its end. Python hands signals only to the main thread, so in others this does nothing.
"""

import _thread
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TypeVar

# Deadlines arrive as a simulated signal that programs have no other use for.
ALARM: int = getattr(signal, "SIGURG", None) or getattr(signal, "SIGBREAK")  # noqa: B009
PATIENCE = 2.0  # seconds after which a second Ctrl-C breaks into held work
POLL = 0.02

Outcome = TypeVar("Outcome")


@dataclass
class _State:
    holding: bool = False
    heard_at: float | None = None  # when a Ctrl-C came that is still waiting
    due: list[BaseException] = field(default_factory=list)  # of deadlines that have passed
    timers: list["_Timer"] = field(default_factory=list)  # of the deadlines in force


_state = _State()


class _Timer:
    """Raises an error in the main thread, once it has run for so many seconds in all."""

    def __init__(self, seconds: float, error: BaseException) -> None:
        self._seconds_left, self._error = seconds, error
        self._thread: threading.Timer | None = None
        self._started, self._has_rung = 0.0, False

    def start(self) -> None:
        if self._thread is None and not self._has_rung:
            self._started = time.monotonic()
            self._thread = threading.Timer(max(self._seconds_left, 0), self._ring)
            self._thread.daemon = True
            self._thread.start()

    def stop(self) -> None:
        if self._thread is not None:
            self._thread.cancel()
            if self._thread.is_alive():
                self._thread.join()
            self._thread = None
            self._seconds_left -= time.monotonic() - self._started

    def _ring(self) -> None:
        self._has_rung = True
        _state.due.append(self._error)
        _thread.interrupt_main(signal.Signals(ALARM))


def treat_sigterm_as_ctrl_c() -> None:
    """For a program of our own. A library must leave SIGTERM to its host."""
    if _is_main_thread():
        signal.signal(signal.SIGTERM, _on_interrupt)


@contextmanager
def held() -> Iterator[None]:
    """Put off Ctrl-C and deadlines until the block ends."""
    with _mode(holding=True):
        yield


@contextmanager
def interruptible() -> Iterator[None]:
    """Let Ctrl-C and deadlines raise again, inside held work."""
    with _mode(holding=False):
        yield


def take_interrupt() -> bool:
    """Whether a Ctrl-C is waiting. The caller then answers it, and it is not raised."""
    if not _is_main_thread():
        return False
    heard, _state.heard_at = _state.heard_at is not None, None
    return heard


@contextmanager
def deadline(seconds: float, error: BaseException) -> Iterator[None]:
    """Raise `error` wherever the block is, once it has run for `seconds`.

    The error should be no `Exception`, or code in the block may catch it.
    """
    if seconds > threading.TIMEOUT_MAX or not _is_main_thread():
        yield
        return

    timer = _Timer(seconds, error)
    earlier = signal.signal(ALARM, lambda *_: _raise_what_waits())
    _state.timers.append(timer)
    try:
        timer.start()
        yield
    finally:
        with held():
            timer.stop()
            _state.timers.remove(timer)
            _state.due[:] = [other for other in _state.due if other is not error]
            signal.signal(ALARM, earlier)


@contextmanager
def deadlines_stopped() -> Iterator[None]:
    """Let the block's time count towards no deadline. Ctrl-C is still heard."""
    timers = list(_state.timers) if _is_main_thread() else []
    with held():
        for timer in timers:
            timer.stop()
    try:
        yield
    finally:
        for timer in timers:
            timer.start()


def patiently(step: Callable[[], Outcome]) -> Outcome:
    """Run a long native step in a thread, so that Ctrl-C and deadlines are heard meanwhile.

    If one comes, the step runs on to its end unheeded. It must release the interpreter's lock.
    """
    if _state.holding or not _is_main_thread():
        return step()
    future: Future[Outcome] = Future()

    def work() -> None:
        try:
            future.set_result(step())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    while not future.done():
        wait([future], POLL)
    return future.result()


@contextmanager
def _mode(holding: bool) -> Iterator[None]:
    if not _is_main_thread():
        yield
        return
    # A host program's own handler, or its choice to ignore Ctrl-C, stays as it is.
    takes_over = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if takes_over:
        signal.signal(signal.SIGINT, _on_interrupt)
    outer = _state.holding
    try:
        _state.holding = holding
        _raise_what_waits()
        yield
    finally:
        _state.holding = outer
        if takes_over:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        _raise_what_waits()


def _on_interrupt(*_: object) -> None:
    now = time.monotonic()
    if _state.heard_at is None:
        _state.heard_at = now
    elif now - _state.heard_at > PATIENCE:
        _state.heard_at = None
        raise KeyboardInterrupt
    _raise_what_waits()


def _raise_what_waits() -> None:
    if _state.holding:
        return
    if take_interrupt():
        raise KeyboardInterrupt
    if _state.due:
        raise _state.due.pop()


def _is_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()
