"""The comparison of Chen et al. (2023), with `auto`: python -m tests.benchmarks.paper DIR"""

import math
import sys
from pathlib import Path

import scos_framework as scos
from scos_framework.plugin import Breeding
from scos_plugins.algorithms.evolutionary.nsga2_sa import Nsga2Sa
from tests.benchmarks.algorithms import PAPERS_FORM
from tests.benchmarks.common import medians, show

SEEDS = 30
SWARM = {"population": 50, "mutation_rate": 0.04}
BREEDING = SWARM | {"crossover_rate": 0.9}
CHAINS = {"chains": 50, "chain_length": 3}  # as in the example
# Passed outright, or the example's own [algorithm] options would take their place.
DEFAULTS = Nsga2Sa().model_dump(mode="json", exclude=set(Breeding.model_fields))
PAPERS_FOUR = {
    "nsga2-sa (paper)": PAPERS_FORM | BREEDING | CHAINS,
    "nsga2": {"name": "nsga2"} | BREEDING,
    "pesa2": {"name": "pesa2"} | BREEDING,
    "mopso": {"name": "mopso"} | SWARM,
}
VARIANTS = PAPERS_FOUR | {
    "nsga2-sa (default)": {"name": "nsga2-sa"} | BREEDING | DEFAULTS,
    "auto": {"name": "auto"},
}
LARGER = {
    "series-20x30": {"tasks": 20, "candidates": 30},
    "nested-30x20": {"tasks": 30, "candidates": 20, "mix": {"parallel": 0.3, "loop": 0.2}},
}


def papers_measures(result):
    last = result.history[-1]
    whole = [entry["generation"] for entry in result.history if entry["non_dominated"] == 1]
    return {
        "first generation that is all non-dominated": min(whole, default=math.inf),
        "evaluations": last["evaluations"],
        "plans found": len(result.front),
        "non-dominated share": last["non_dominated"],
    } | last["mean"]


def by_generation():
    """Medians of the paper's own measures, over its 100 generations."""
    problem = scos.load("cylinder-head")
    for row, (label, options) in enumerate(PAPERS_FOUR.items()):
        runs = [papers_measures(scos.solve(problem, options, seed=seed)) for seed in range(SEEDS)]
        if row == 0:
            show("algorithm", *runs[0])
        show(label, *medians([run.values() for run in runs]))


def main(out):
    by_generation()
    for name, recipe in LARGER.items():
        if not (out / name).exists():
            scos.generate(out / name, **recipe)
    studies = {"small": (["cylinder-head"], 0.05), "large": ([out / name for name in LARGER], 1)}
    for name, (problems, seconds) in studies.items():
        scos.compare(problems, variants=VARIANTS, seeds=SEEDS, time_limit=seconds, out=out / name)
        print((out / name / "summary.md").read_text("utf-8"))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
