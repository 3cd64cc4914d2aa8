"""Performs jobs here, in local processes or on a Dask cluster. A failure costs only its own run."""

import logging
import time
from asyncio import CancelledError
from collections.abc import Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from typing import Any

from scos_framework.api.processes import (
    cluster,
    has_workers,
    new_process,
    parcel_of,
    terminate,
    unpacked,
)
from scos_framework.errors import InputError
from scos_framework.problem.problem import Problem
from scos_framework.study.design import Assignment
from scos_framework.study.runs import StudyRun, perform

REJOIN_SECONDS, POLL_SECONDS = 30, 0.1

Work = Mapping[str, tuple[Problem, Assignment]]
Outcomes = Generator[tuple[str, StudyRun | str], None, None]
"""Each key as its job ends, with the run or with what went wrong."""


def outcomes(work: Work, jobs: int, scheduler: str | None) -> Outcomes:
    if scheduler and work:
        return _on_cluster(work, scheduler)
    if jobs > 1:
        return _in_processes(work, jobs)
    return ((key, _attempt(problem, job)) for key, (problem, job) in work.items())


def _attempt(problem: Problem | bytes, job: Assignment) -> StudyRun | str:
    try:
        return perform(unpacked(problem) if isinstance(problem, bytes) else problem, job)
    except InputError as error:
        return str(error)
    except (Exception, SystemExit) as error:
        return f"{type(error).__name__}: {error}"


def _parcels(work: Work) -> dict[Problem, bytes]:
    return {problem: parcel_of(problem) for problem in {each for each, _ in work.values()}}


def _in_processes(work: Work, jobs: int) -> Outcomes:
    parcels, waiting = _parcels(work), list(work)[::-1]
    running: dict[Future[StudyRun | str], tuple[str, ProcessPoolExecutor]] = {}
    idle: list[ProcessPoolExecutor] = []
    try:
        while waiting or running:
            while waiting and len(running) < jobs:
                pool = idle.pop() if idle else new_process()
                problem, job = work[key := waiting.pop()]
                running[pool.submit(_attempt, parcels[problem], job)] = key, pool
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                key, pool = running.pop(future)
                if isinstance(future.exception(), BrokenProcessPool):
                    yield key, "its process died"
                else:
                    idle.append(pool)
                    yield key, future.result()
    finally:
        for _, pool in running.values():
            terminate(pool)
        for pool in idle:
            pool.shutdown()


def _on_cluster(work: Work, scheduler: str) -> Outcomes:
    with cluster(scheduler) as client:
        # As a task, and not scattered data, a problem is sent again if its worker is lost.
        sent = {problem: client.submit(bytes, parcel) for problem, parcel in _parcels(work).items()}
        keys = {
            client.submit(_attempt, sent[problem], job, pure=False): key
            for key, (problem, job) in work.items()
        }
        yield from _collected(client, keys)


def _collected(client: Any, keys: dict[Any, str]) -> Outcomes:
    """Dask would wait for ever for lost workers to return, so look after them meanwhile."""
    deserted_at = None
    while keys:
        for future in [future for future in keys if future.done()]:
            try:
                outcome = future.result()
            except (Exception, CancelledError) as error:
                outcome = f"{type(error).__name__}: {error}"
            yield keys.pop(future), outcome
        if has_workers(client):
            deserted_at = None
        elif deserted_at is None:
            deserted_at = time.monotonic()
            logging.getLogger("scos").warning(
                "Every worker is lost. Waiting %g s for one to join.", REJOIN_SECONDS
            )
        elif time.monotonic() - deserted_at > REJOIN_SECONDS:
            yield from ((key, "every worker was lost") for key in keys.values())
            return
        time.sleep(POLL_SECONDS)
