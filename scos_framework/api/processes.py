"""Sends problems to other processes, here or on a Dask cluster."""

import multiprocessing
import os
import pickle
import signal
import threading
from asyncio import CancelledError
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager, suppress
from functools import lru_cache
from importlib.util import find_spec
from typing import Any

from scos_framework.errors import InputError, missing_extra
from scos_framework.problem.problem import Problem

CONNECT_SECONDS, WORKER_SECONDS = 10, 120


def parcel_of(problem: Problem) -> bytes:
    """The problem in a form that another process can build it from.

    A class that the other process could not import, such as one from a notebook, is sent whole.
    """
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps(problem))
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise InputError(
            f"a plugin holds something that cannot be sent to workers; put it in a module ({error})"
        ) from None


@lru_cache(maxsize=2)
def unpacked(parcel: bytes) -> Problem:
    """The problem in a parcel. A worker builds it only once."""
    return pickle.loads(parcel)


def new_process() -> ProcessPoolExecutor:
    """A pool of one, since a process that dies breaks all the futures of its pool."""
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _serve_parent)


def terminate(pool: ProcessPoolExecutor) -> None:
    """End a pool's processes at once. A pool can do that itself only from Python 3.14."""
    for process in list((pool._processes or {}).values()):  # noqa: SLF001
        process.terminate()


def _serve_parent() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=follow, daemon=True).start()


@contextmanager
def cluster(scheduler: str) -> Iterator[Any]:
    """A client of a Dask scheduler that has at least one worker."""
    if not find_spec("distributed"):
        raise missing_extra("--scheduler", "cluster")
    import distributed

    dask: Any = distributed
    try:
        client = dask.Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"scheduler: cannot connect to {scheduler} ({error})") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError:
            raise InputError(f"scheduler: no worker joined; run: dask worker {scheduler}") from None
        yield client


def has_workers(client: Any) -> bool:
    """Whether a cluster still has any. Dask itself would wait for ever for lost ones to return."""
    with suppress(OSError, CancelledError, AttributeError):  # the scheduler may be gone too
        return client.status == "running" and bool(client.nthreads())
    return False
