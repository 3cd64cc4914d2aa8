"""Standard output and error that never fail a command midway."""

import ctypes
import errno
import io
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import TextIO


class Guarded(io.TextIOBase):
    """Drops what cannot be written, and remembers why. A reader that has left is no failure."""

    encoding = "utf-8"

    def __init__(self, stream: TextIO | None) -> None:
        self._stream, self.failure = stream, ""
        self._was_closed = stream is None
        if isinstance(stream, io.TextIOWrapper):  # a legacy code page must not crash on a name
            stream.reconfigure(errors="backslashreplace")
            self.encoding = stream.encoding

    def write(self, text: str) -> int:
        if not isinstance(text, str):  # click tries bytes, to see what kind of stream this is
            raise TypeError("write() takes text")
        if self._was_closed and text:
            self.failure = "it is closed"
        with self._trying():
            if self._stream:
                self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._trying(), suppress(ValueError):  # its owner may have closed it
            if self._stream:
                self._stream.flush()

    def isatty(self) -> bool:
        return bool(self._stream and self._stream.isatty())

    def fileno(self) -> int:
        return self._stream.fileno() if self._stream else super().fileno()

    @contextmanager
    def _trying(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            # Windows reports a pipe whose reader has left as an invalid argument.
            if not (isinstance(error, BrokenPipeError) or error.errno == errno.EINVAL):
                self.failure = error.strerror or "failed"
            with suppress(OSError):  # or Python would try what is buffered again as it exits
                os.dup2(os.open(os.devnull, os.O_WRONLY), self.fileno())
            self._stream = None


@contextmanager
def guarded_streams() -> Iterator[Guarded]:
    """Guard both streams, and give standard output."""
    with redirect_stdout(Guarded(sys.stdout)) as output, redirect_stderr(Guarded(sys.stderr)):
        yield output


@contextmanager
def stray_output_diverted() -> Iterator[None]:
    """Send what plugins and native solvers print to standard error, so that `--json` is clean."""
    with ExitStack() as stack:
        stack.enter_context(redirect_stdout(sys.stderr))
        with suppress(OSError):  # either stream may be closed
            os.fstat(2)
            kept = os.dup(1)
            stack.callback(os.close, kept)
            stack.callback(os.dup2, kept, 1)
            os.dup2(2, 1)
            if os.name == "posix":
                stack.callback(ctypes.CDLL(None).fflush, None)
        yield
