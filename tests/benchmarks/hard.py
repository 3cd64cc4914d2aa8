"""Fronts that are easy to miss, and a busy machine: python -m tests.benchmarks.hard [PART...]"""

import os
import subprocess
import sys
from pathlib import Path

import moocore
import numpy as np

import scos_framework as scos
from scos_plugins.algorithms.solvers.annealing.kernel import anneal
from tests import scores
from tests.benchmarks.common import DATA, load, medians, quality, show, values_of
from tests.helpers import rows_of, small

SEARCH, SEEDS = DATA / "faults" / "search", range(3)
PUBLISHED = Path(os.environ.get("SCOS_REFERENCE_DATA", "")) / "fixed-charges" / "F50-51"


def quality_beside(values, known):
    """The hypervolume over that of the known points, on their scale."""
    ours, theirs = (
        moocore.hypervolume((x - known.min(axis=0)) / np.ptp(known, axis=0), ref=1.1)
        for x in (values, known)
    )
    return ours / theirs


def charges():
    show("problem", "auto, 2 s", "auto, 10 s", "nsga2-sa, 10 s")
    for file in (SEARCH / "thin-front" / "reference.csv", PUBLISHED / "attainable.csv"):
        if file.exists():
            known = np.array([[float(x) for x in row.values()] for row in rows_of(file)])
            runs = [("auto", 2), ("auto", 10), ("nsga2-sa", 10)]
            results = (scos.solve(scos.load(file.parent), x, time_limit=limit) for x, limit in runs)
            show(file.parent.name, *(quality_beside(values_of(x), known) for x in results))
    for name in ("auto", "nsga2-sa"):
        ends = values_of(scos.solve(scos.load(SEARCH / "all-open"), name, time_limit=10)).min(
            axis=0
        )
        show("all-open: the least cost and carbon", name, *ends.astype(int))


def products():
    """The two problems have one Pareto set, so both fronts are valued by the control's figures."""
    control = scos.load(SEARCH / "tiny-product" / "control")
    model, fronts = control.model, []
    for problem in (scos.load(SEARCH / "tiny-product"), control):
        plans = [model.genes(entry.plan, "plan") for entry in scos.solve(problem).front]
        fronts.append(model.costs(model.evaluate(np.array(plans))))
    show("tiny-product over its control", quality_beside(*fronts), *map(len, fronts))


def busy():
    show("problem", "idle, 4 s", "a core busy, 10 s")
    for name in (
        "sourcing-20x10",
        "sourcing-40x15",
        "chain-50x100",
        "nested-30x40",
        "limited-20x50",
    ):
        idle = quality(name, values_of(scos.solve(load(name), time_limit=4)))
        with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as hog:
            try:
                show(name, idle, quality(name, values_of(scos.solve(load(name)))))
            finally:
                hog.kill()


def slow_score():
    show("a score of 20 ms, in 5 s", "plans with one job", "with two", "ratio")
    quotes = {f"t{task}-": [(n, 9 - n) for n in range(8)] for task in range(10)}
    settings = {"optimise": ["time", "rugged"], "objectives": {"rugged": {"seconds": 0.02}}}
    problem = small(quotes, plugins=[scores], **settings)
    for name in ("auto", "nsga2"):
        runs = [
            [
                scos.solve(problem, name, seed=seed, time_limit=5, jobs=jobs).algorithm[
                    "evaluations"
                ]
                for jobs in (1, 2)
            ]
            for seed in SEEDS
        ]
        one, two = medians(runs)
        show(name, one, two, two / one)


if __name__ == "__main__":
    anneal.load()
    for part in (charges, products, busy, slow_score):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
