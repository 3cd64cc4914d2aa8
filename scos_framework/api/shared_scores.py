"""Shares the plans of each call to a score among processes or Dask workers.

Only the score moves. The search stays here and sees the same values in the same order, so under a
budget of evaluations the number of workers does not change its result.
"""

import logging
import time
from asyncio import CancelledError
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from scos_framework.api.processes import (
    cluster,
    has_workers,
    new_process,
    parcel_of,
    terminate,
    unpacked,
)
from scos_framework.arrays import Floats, Ints
from scos_framework.errors import InputError, blaming
from scos_framework.interrupts import POLL
from scos_framework.model.model import Model
from scos_framework.problem.problem import Problem

PATIENCE = 5.0  # seconds of waiting for a cluster, between looks at whether it still has workers

_own_problem: list[Problem] = []  # in a local worker, the one that it serves

Reads = Mapping[str, Floats] | None
"""The other quantities that a score reads, if any."""


@dataclass
class ScoreWorkers:
    """Each of `submits` starts a call of `_scores` on one worker, and gives its future."""

    problem: Problem
    submits: list[Callable[..., Any]]
    is_alive: Callable[[], bool] = lambda: True

    def model(self) -> Model:
        """The problem's model, with each score replaced by one that the workers work out."""
        model, measures = self.problem.model, dict(self.problem.model.measures)
        for name in model.scored:
            measures[name] = replace(measures[name], score=partial(self._score, name))
        return replace(model, measures=measures)

    def _score(self, name: str, rows: Ints, reads: Reads = None, **times: Floats) -> Floats:
        """If the workers are lost, the search goes on without them, and keeps what it has."""
        if self.submits:
            with suppress(BrokenProcessPool, CancelledError, ConnectionError):
                return self._shared(name, rows, reads, times)
            logging.getLogger("scos").warning("A worker was lost, so plans are now scored here.")
            self.submits = []
        return _scores(self.problem, name, rows, reads, times)

    def _shared(self, name: str, rows: Ints, reads: Reads, times: Mapping[str, Floats]) -> Floats:
        futures = []
        parts = np.array_split(np.arange(len(rows)), min(len(rows), len(self.submits)))
        for submit, part in zip(self.submits, parts, strict=False):
            own_reads = reads and {other: values[part] for other, values in reads.items()}
            own_times = {kind: values[part] for kind, values in times.items()}
            futures.append(submit(name, rows[part], own_reads, own_times))
        return np.concatenate([self.result(future) for future in futures])

    def result(self, future: Any) -> Any:
        """Wait in short steps, since a deadline is heard only between them."""
        looked_at = time.monotonic()
        while not future.done():
            with suppress(TimeoutError):
                future.exception(POLL)
            if time.monotonic() - looked_at > PATIENCE:
                looked_at = time.monotonic()
                if not self.is_alive():
                    raise ConnectionError
        return future.result()


@contextmanager
def shared_scores(
    problem: Problem, jobs: int, scheduler: str | None
) -> Iterator[tuple[Model, int]]:
    """The model to search, and how many workers score its plans. They have loaded the problem."""
    if not problem.model.scored or (jobs == 1 and not scheduler):
        yield problem.model, 1
        return
    with ExitStack() as stack:
        if scheduler:
            workers = _on_cluster(problem, stack.enter_context(cluster(scheduler)))
        else:
            workers = _in_processes(problem, jobs, stack)
        yield workers.model(), len(workers.submits)


def _in_processes(problem: Problem, jobs: int, stack: ExitStack) -> ScoreWorkers:
    parcel = parcel_of(problem)
    pools = [new_process() for _ in range(jobs)]
    for pool in pools:
        stack.callback(terminate, pool)
    workers = ScoreWorkers(problem, [partial(_submit, pool) for pool in pools])
    try:
        for loading in [pool.submit(_load, parcel) for pool in pools]:
            workers.result(loading)
    except BrokenProcessPool:
        raise InputError(
            "jobs: a worker could not start; "
            'in a script, call solve under if __name__ == "__main__":'
        ) from None
    return workers


def _submit(
    pool: Executor, name: str, rows: Ints, reads: Reads, times: Mapping[str, Floats]
) -> Any:
    return pool.submit(_scores, None, name, rows, reads, times)


def _on_cluster(problem: Problem, client: Any) -> ScoreWorkers:
    # As a task, and not scattered data, a problem is sent again if its worker is lost.
    parcel = client.submit(bytes, parcel_of(problem))
    threads_by_worker = client.nthreads()
    submit = partial(client.submit, _scores, parcel, pure=False)
    submits: list[Callable[..., Any]] = [submit] * sum(threads_by_worker.values())
    workers = ScoreWorkers(problem, submits, partial(has_workers, client))
    loadings = [
        client.submit(_load, parcel, pure=False, workers=[address], allow_other_workers=True)
        for address in threads_by_worker
    ]
    for loading in loadings:
        workers.result(loading)
    return workers


def _load(parcel: bytes) -> None:
    """Build the problem in a worker, before the search's clock starts."""
    try:
        _own_problem[:] = [unpacked(parcel)]
    except (ImportError, AttributeError) as error:
        raise InputError(
            f"a worker cannot load a plugin; put it in a module that workers can import ({error})"
        ) from None


def _scores(
    source: Problem | bytes | None, name: str, rows: Ints, reads: Reads, times: Mapping[str, Floats]
) -> Floats:
    """Call a score of the problem, of the one in a parcel, or of the one that was loaded."""
    problem = unpacked(source) if isinstance(source, bytes) else source or _own_problem[0]
    score = problem.model.measures[name].score
    assert score is not None
    with blaming(f"the objective {name!r}"):
        scores = score(rows, reads, **times) if reads else score(rows, **times)
        return np.atleast_1d(np.asarray(scores, float))
