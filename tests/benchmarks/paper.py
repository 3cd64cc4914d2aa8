"""The comparison of Chen et al. (2023), with `auto`: python -m tests.benchmarks.paper DIR"""

import sys
from pathlib import Path

import numpy as np

import scos_framework as scos
from tests.benchmarks.algorithms import PAPERS_FORM
from tests.benchmarks.common import show

SEEDS = 30
SWARM = {"population": 50, "mutation_rate": 0.04}
BREEDING = SWARM | {"crossover_rate": 0.9}
TUNED = {"direction": "weighting", "start": "best", "neighbourhoods": ["reassign"]}
CHAINS = {"chains": 25, "chain_length": 5}
PAPERS_FOUR = {
    "nsga2-sa (paper)": PAPERS_FORM | BREEDING | CHAINS,
    "nsga2": {"name": "nsga2"} | BREEDING,
    "pesa2": {"name": "pesa2"} | BREEDING,
    "mopso": {"name": "mopso"} | SWARM,
}
VARIANTS = PAPERS_FOUR | {
    "nsga2-sa (default)": {"name": "nsga2-sa"} | BREEDING | CHAINS | TUNED,
    "auto": {"name": "auto"},
}
LARGER = {
    "series-20x30": {"tasks": 20, "candidates": 30},
    "nested-30x20": {"tasks": 30, "candidates": 20, "mix": {"parallel": 0.3, "loop": 0.2}},
}


def by_generation():
    """The paper's own measures, after its 100 generations."""
    problem = scos.load("cylinder-head")
    show(
        "algorithm", "evaluations", "plans found", "non-dominated share", *problem.model.objectives
    )
    for label, options in PAPERS_FOUR.items():
        rows = []
        for seed in range(SEEDS):
            result = scos.solve(problem, options, seed=seed)
            last = result.history[-1]
            rows.append(
                [
                    last["evaluations"],
                    len(result.front),
                    last["non_dominated"],
                    *last["mean"].values(),
                ]
            )
        show(label, *np.mean(rows, axis=0).tolist())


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
