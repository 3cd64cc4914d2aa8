"""Front quality where choices depend on each other: python -m tests.benchmarks.coupled"""

import os
import subprocess
import sys
import tempfile

import numpy as np

import scos_framework as scos
from scos_framework.plugin import Measure, Objective
from scos_plugins.algorithms.solvers.annealing.kernel import anneal
from tests.benchmarks.common import DATA, load, medians, quality, show, timed, values_of
from tests.helpers import offering

SEEDS = range(3)


class Crowding(Objective):
    """The most tasks at one site, as a score that solvers cannot see into."""

    def measure(self, data):
        column = "site" if "site" in data.candidates else "provider"
        _, sites = np.unique(data.candidates.text(column), return_inverse=True)

        def most(rows):
            return (sites[rows][:, :, None] == sites[rows][:, None]).sum(axis=2).max(axis=1)

        return Measure(score=most)


def compare(name, problem, seconds):
    runs = [
        [
            quality(name, values_of(scos.solve(problem, algorithm, seed=seed, time_limit=seconds)))
            for algorithm in ("auto", "nsga2-sa")
        ]
        for seed in SEEDS
    ]
    show(name, seconds, *medians(runs), min(run[0] for run in runs))


def in_a_new_process(name, seconds, seed, cache=None):
    """The quality for a user who waits for the annealer to load, or with a new cache to compile."""
    solve = f"scos.solve(load({name!r}), seed={seed}, time_limit={seconds})"
    code = f"from tests.benchmarks.common import *; print(quality({name!r}, values_of({solve})))"
    env = os.environ | ({"NUMBA_CACHE_DIR": cache} if cache else {})
    return float(subprocess.check_output([sys.executable, "-c", code], env=env))


def as_a_first_run(name, seconds, seed):
    with tempfile.TemporaryDirectory() as cache:
        return in_a_new_process(name, seconds, seed, cache)


if __name__ == "__main__":
    show("loading or compiling the annealer, s", timed(anneal.load)[0])
    show("problem", "seconds", "auto", "nsga2-sa", "auto's worst")
    for name in ("sourcing-20x10", "sourcing-40x15"):
        compare(name, load(name), 10)
    plugins = [offering("scos_objectives", crowding=Crowding)]
    opaque = scos.load(DATA / "benchmark/chain-20x50", {"limits.crowding.max": 8}, plugins=plugins)
    compare("chain-20x50", opaque, 2)
    show("problem", "run", "seconds", "auto", "auto's worst")
    for name in ("sourcing-20x10", "sourcing-40x15"):
        for run, seconds in ((in_a_new_process, 2), (in_a_new_process, 4), (as_a_first_run, 10)):
            found = [run(name, seconds, seed) for seed in SEEDS]
            show(name, run.__name__, seconds, float(np.median(found)), min(found))
