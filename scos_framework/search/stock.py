"""Runs code that draws from the global random generators, repeatably and without a trace."""

import random
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from scos_framework.arrays import Ints


@contextmanager
def seeded_globals(rng: np.random.Generator) -> Iterator[None]:
    """Seed `random` and `numpy.random` from `rng`, and restore both afterwards."""
    saved = random.getstate(), np.random.get_state()  # noqa: NPY002
    seed = int(rng.integers(2**32))
    random.seed(seed)
    np.random.seed(seed)  # noqa: NPY002
    try:
        yield
    finally:
        random.setstate(saved[0])
        np.random.set_state(saved[1])  # noqa: NPY002


def stock_operator(
    operator: Callable[..., Sequence[list[int]]],
    *parents: Ints,
    rng: np.random.Generator,
    **options: object,
) -> tuple[Ints, ...]:
    """Apply a DEAP crossover or mutation row by row. Gives an array for each array of parents.

    The rows go in as lists, since DEAP's slice swaps lose genes on numpy rows.
    """
    with seeded_globals(rng):
        rows = zip(*(plans.tolist() for plans in parents), strict=True)
        children = [operator(*family, **options) for family in rows]
    return tuple(np.array(plans) for plans in zip(*children, strict=True))
