"""Threads for work that releases the interpreter's lock."""

import atexit
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, wait
from typing import Self, TypeVar

from scos_framework.interrupts import POLL, held

# The most seconds to wait for jobs that were told to stop: at once, and when the program ends.
WINDING_UP, LAST_WINDING_UP = 0.05, 0.7

Outcome = TypeVar("Outcome")


def usable_cores() -> int:
    """The cores that this process may use."""
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


class ThreadPool:
    """Runs jobs in order, at most `threads` at a time. Use it in a `with` block.

    Ctrl-C and deadlines are heard while it waits, and `meanwhile` is called.
    Leaving the block sets `stopping`, which long jobs should look at. A job must not touch the
    `Search`.
    """

    def __init__(self, threads: int, meanwhile: Callable[[], None] = lambda: None) -> None:
        self.stopping, self._meanwhile = threading.Event(), meanwhile
        self.threads, self._running = threads, 0
        self._queue: list[Callable[[], None]] = []
        self._lock = threading.Lock()
        self._unfinished: set[Future[None]] = set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with held():
            self.stopping.set()
            with self._lock:
                self._queue.clear()
                unfinished = list(self._unfinished)
            if stragglers := wait(unfinished, WINDING_UP).not_done:
                atexit.register(wait, stragglers, LAST_WINDING_UP)

    def submit(self, job: Callable[[], Outcome]) -> Future[Outcome]:
        """Start a job, or queue it."""
        future: Future[Outcome] = Future()

        def work() -> None:
            try:
                future.set_result(job())
            except BaseException as error:
                future.set_exception(error)

        with held(), self._lock:
            self._queue.append(work)
            if self._running < self.threads:
                self._running += 1
                ended: Future[None] = Future()
                self._unfinished.add(ended)
                # A daemon, unlike an executor's thread, cannot keep an interrupted process alive.
                threading.Thread(target=self._serve, args=[ended], daemon=True).start()
        return future

    def result(self, future: Future[Outcome]) -> Outcome:
        """Wait for a job."""
        while not future.done():
            self._meanwhile()
            wait([future], POLL)
        return future.result()

    def run(self, jobs: Iterable[Callable[[], Outcome]]) -> list[Outcome]:
        """Do the jobs, and give their outcomes in order."""
        return [self.result(future) for future in [self.submit(job) for job in jobs]]

    def stream(self, jobs: Iterable[Callable[[], Outcome]]) -> Iterator[Outcome]:
        """Like `run` for short jobs, which are taken up only as threads come free for them."""
        if self.threads == 1:
            yield from (job() for job in jobs)
            return
        started: deque[Future[Outcome]] = deque()
        for job in jobs:
            started.append(self.submit(job))
            if len(started) > self.threads:
                yield self.result(started.popleft())
        yield from map(self.result, started)

    def _serve(self, ended: Future[None]) -> None:
        while True:
            with self._lock:
                if not self._queue:
                    self._running -= 1
                    self._unfinished.remove(ended)
                    break
                work = self._queue.pop(0)
            work()
        ended.set_result(None)
