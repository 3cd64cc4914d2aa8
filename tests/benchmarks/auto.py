"""`auto` in 2 s beside peers that get 20 s: python -m tests.benchmarks.auto"""

import tempfile

import moocore
import numpy as np

import scos_framework as scos
from tests.benchmarks import peers
from tests.benchmarks.common import load, quality, show, timed, values_of

SECONDS, PEER_SECONDS, SEEDS = 2, 20, range(5)
NAMES = ("chain-20x50", "chain-50x100", "nested-30x40", "limited-20x50")
MIX = {"parallel": 0.3, "selective": 0.1, "loop": 0.2, "network": 0.15}
OTHERS = {
    "15 × 200, clustered": {"tasks": 15, "candidates": 200, "sites": 300, "geography": "clustered"},
    "80 × 20": {"tasks": 80, "candidates": 20},
    "30 × 60, legs × 8": {"tasks": 30, "candidates": 60, "sites": 200, "transport": 8},
    "25 × 30, all structures": {"tasks": 25, "candidates": 30, "mix": MIX},
    "25 × 30, all structures, clustered, legs × 4": {
        "tasks": 25, "candidates": 30, "mix": MIX, "geography": "clustered", "transport": 4
    },
}  # fmt: skip


def against_peers():
    show(
        "problem", "auto: median", "worst", "longest, s", "pygmo", "pymoo NSGA-II", "pymoo NSGA-III"
    )
    for name in NAMES:
        problem = load(name)
        runs = [timed(scos.solve, problem, "auto", time_limit=SECONDS, seed=seed) for seed in SEEDS]
        ours = [quality(name, values_of(result)) for _, result in runs]
        fronts = [
            peers.run_pygmo(problem.model, 0, seconds=PEER_SECONDS),
            peers.run_pymoo(problem.model, 0, seconds=PEER_SECONDS),
            peers.run_pymoo(problem.model, 0, seconds=PEER_SECONDS, nsga3=True),
        ]
        longest = max(seconds for seconds, _ in runs)
        show(name, float(np.median(ours)), min(ours), longest, *(quality(name, x) for x in fronts))


def on_other_problems():
    """The yardstick is the union of all runs, with a long one of `auto` that is not thinned."""
    show("problem", "auto, 2 s", "auto, 20 s", "nsga2-sa, 20 s")
    for label, recipe in OTHERS.items():
        with tempfile.TemporaryDirectory() as folder:
            scos.generate(folder, **recipe)
            problem = scos.load(folder)
        runs = [("auto", SECONDS), ("auto", 20), ("nsga2-sa", 20), ({"max_front": 10**6}, 20)]
        fronts = [values_of(scos.solve(problem, name, time_limit=limit)) for name, limit in runs]
        fronts = [front * problem.model.signs for front in fronts]
        union = moocore.filter_dominated(np.concatenate(fronts))
        ideal, spread = union.min(axis=0), np.ptp(union, axis=0)
        *volumes, _, best = (
            moocore.hypervolume((x - ideal) / spread, ref=1.1) for x in (*fronts, union)
        )
        show(label, *(volume / best for volume in volumes))


if __name__ == "__main__":
    against_peers()
    on_other_problems()
