"""`auto` beside each of its members alone: python -m tests.benchmarks.sweep [SECONDS [FIRST LAST]]

A rival is run only where `auto` has no proof, since nothing can be ahead of a proved front.
"""

import sys
import tempfile

import moocore
import numpy as np

import scos_framework as scos
from scos_plugins.algorithms.portfolio.roster import ROSTER
from scos_plugins.algorithms.solvers.annealing.kernel import anneal
from tests.benchmarks.common import show, values_of
from tests.problems import mixed_problem


def shortfalls(fronts):
    """How far each front is behind the best: in hypervolume, or with one objective in value."""
    found = [front for front in fronts if len(front)]
    if not found:
        return [0.0] * len(fronts)
    union = moocore.filter_dominated(np.concatenate(found))
    if union.shape[1] == 1:
        return [abs(x.min() / union.min() - 1) if len(x) else 1.0 for x in fronts]
    ideal = union.min(axis=0)
    spread = np.where(np.ptp(union, axis=0), np.ptp(union, axis=0), np.abs(ideal))
    volumes = [moocore.hypervolume((x - ideal) / spread, ref=1.1) if len(x) else 0 for x in fronts]
    return [1 - volume / max(volumes) if max(volumes) else 0.0 for volume in volumes]


def compare(seed, seconds):
    with tempfile.TemporaryDirectory() as folder:
        problem, label = mixed_problem(seed, folder)
    results = {"auto": scos.solve(problem, time_limit=seconds)}
    if results["auto"].status in ("approximate", "none-found"):
        outcomes = {x["name"]: x["outcome"] for x in results["auto"].algorithm["members"]}
        for name in (kind.name for kind in ROSTER):
            if not outcomes[name].startswith("declined"):
                results[f"only {name}"] = scos.solve(problem, {"only": [name]}, time_limit=seconds)
        results["nsga2-sa"] = scos.solve(problem, "nsga2-sa", time_limit=seconds)
    fronts = [values_of(x) * problem.model.signs if x.front else [] for x in results.values()]
    behind = dict(zip(results, shortfalls(fronts), strict=True))
    best = min(behind, key=behind.get)
    show(seed, label, results["auto"].status, best, f"{100 * behind['auto']:.2f}")
    return behind["auto"], seed


if __name__ == "__main__":
    seconds, first, last = [*map(float, sys.argv[1:]), *(2, 0, 100)[len(sys.argv) - 1 :]]
    anneal.load()
    show("seed", "problem", "auto's status", "the best", "auto behind it, %")
    rows = sorted((compare(seed, seconds) for seed in range(int(first), int(last))), reverse=True)
    show("the worst", *(f"seed {seed}: {100 * behind:.2f}%" for behind, seed in rows[:5]))
